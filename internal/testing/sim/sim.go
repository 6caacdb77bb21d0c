// Package sim runs two instances of the real delivery core over a fake JetStream, a
// fake bearer and the fake clock of testing/synctest. A seed chooses the pushes, the
// cancels, the SMSC's habits and the faults. Once all is quiet, package invariant
// judges the run.
//
//	go test ./internal/testing/sim                           # a few hundred seeds
//	go test ./internal/testing/sim -run Long -long -v        # 2,000, and the mutants
//	go test ./internal/testing/sim -run Seeds -sim.seed 7 -v # one, with its journal
//
// # What a seed reproduces
//
// The plan depends on the seed alone. Each latency and each answer of the SMSC depends
// on the seed, on who asks, and on the moment, so events rarely coincide and no draw
// disturbs another. Left to chance are the order of goroutines that run at the same
// moment, the order of maps, the choice among ready cases of a select, and the
// instances' random ids. Where one of these moves an event, all that follows from it
// differs. So a failure prints its own journal, and a rerun may need -count.
//
// # What is left out
//
// A pause freezes an instance wherever it touches a fake; its timers go on. No pause
// falls between a segment's last check and its write, and a segment reaches the SMSC
// as it is written. No design could hold back a segment that is delayed there.
//
// The fake JetStream loses nothing that it has confirmed, and its streams are never
// full or deleted. There is one account with one bind, and all clocks agree.
//
// One violation is logged and does not fail a run, unless -sim.strict is given. See
// gap.go.
package sim

import (
	"context"
	"log/slog"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const (
	// recoveryTime is how long after the last fault work may still lie untouched.
	recoveryTime = store.AckWait + 10*time.Second
	// quietTime lets late requests land, and the health watch look again.
	quietTime = 3 * time.Second
	// longestRun is many times what any plan needs.
	longestRun = 5 * time.Minute
)

// Options changes a run. The zero value is the true one.
type Options struct {
	// IgnoreConditions makes the status stream take every write.
	IgnoreConditions bool
	// Strict makes a known gap a violation like any other.
	Strict bool
	// Log, if set, gets the cores' own lines.
	Log *slog.Logger
}

// Run plays one seed. It must be called in a bubble of testing/synctest.
func Run(seed uint64, options Options) Report {
	ctx, end := context.WithCancel(context.Background())
	defer end()
	w := newWorld(ctx, seed, options)
	w.play()
	w.awaitQuiet()
	w.stopInstances()
	end()
	w.running.Wait()
	return w.report()
}

// play starts the instances, and schedules every step of the plan.
func (w *world) play() {
	w.mu.Lock()
	defer w.mu.Unlock()
	c := client{backend{w.newProcess("client")}}
	for slot := range instances {
		w.running.Go(func() { w.supervise(slot) })
	}
	for _, push := range w.pushes {
		w.schedule(push.at, func() error { return c.publish(push) })
	}
	for _, cancel := range w.cancels {
		w.schedule(cancel.at, func() error { return c.cancel(cancel) })
	}
	for _, f := range w.faults {
		w.schedule(f.at, func() error {
			w.locked(func() { w.inject(f) })
			return nil
		})
	}
}

func (w *world) schedule(at time.Duration, step func() error) {
	w.unplayed++
	w.running.Go(func() {
		loop.Sleep(w.ctx, at)
		err := step()
		w.mu.Lock()
		defer w.mu.Unlock()
		w.unplayed--
		if err != nil {
			w.complain("a step of the plan failed: " + err.Error())
		}
	})
}

func (w *world) awaitQuiet() {
	var busyAt time.Time
	var unfinished string
	for w.elapsed() < longestRun {
		w.mu.Lock()
		unfinished = w.unfinished()
		recovered := time.Since(w.troubledUntil) > recoveryTime
		if unfinished != "" {
			busyAt = time.Now()
		}
		quiet := time.Since(busyAt) >= quietTime
		if recovered || quiet {
			w.checkHealth()
		}
		w.mu.Unlock()
		if quiet {
			return
		}
		time.Sleep(time.Second)
	}
	w.locked(func() { w.complain("the run never became quiet: " + unfinished) })
}

func (w *world) stopInstances() {
	w.mu.Lock()
	w.windingDown = true
	last := w.slots
	w.mu.Unlock()
	for _, i := range last {
		i.stop()
	}
	for _, i := range last {
		<-i.life.Done()
	}
}
