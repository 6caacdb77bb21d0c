package sim

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/udp"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/observe/metrics"
)

const drainTimeout = 40 * time.Second

// sharedMetrics serves every run, since a registry costs much to make.
var sharedMetrics = metrics.New([]string{accountName})

// instance is one run of the real core. A crash cuts it off from both fakes at once,
// so its goroutines unwind with no further effect.
type instance struct {
	*process
	slot    int
	working context.Context
	stop    context.CancelFunc // begins a clean stop

	reloading sync.Mutex

	// The world's lock guards these.
	core    *delivery.Core // nil until it is open
	downFor time.Duration  // after it has ended
}

// supervise keeps an instance running in a slot, until the run winds down.
func (w *world) supervise(slot int) {
	d := w.dice("start", slotName(slot))
	loop.Sleep(w.ctx, d.between(0, time.Second))
	for {
		i := w.start(slot)
		if i == nil {
			return
		}
		<-i.life.Done()
		w.mu.Lock()
		downFor := i.downFor
		extend(&w.troubledUntil, time.Now().Add(downFor))
		w.mu.Unlock()
		loop.Sleep(w.ctx, downFor)
	}
}

func slotName(slot int) string { return string(rune('A' + slot)) }

func (w *world) start(slot int) *instance {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.windingDown {
		return nil
	}
	i := &instance{process: w.newProcess(slotName(slot)), slot: slot}
	i.working, i.stop = context.WithCancel(i.life)
	w.slots[slot] = i
	w.note("", i.name, "starts")
	w.running.Go(i.run)
	w.running.Go(i.limitDrain)
	return i
}

func (i *instance) run() {
	defer i.kill()
	core, err := delivery.Open(i.working, i.coreOptions())
	if err != nil && i.working.Err() == nil {
		i.locked(func() { i.complain(i.name + " cannot start: " + err.Error()) })
		<-i.working.Done()
	}
	if err != nil {
		return
	}
	i.locked(func() { i.core = core })
	core.Run(i.working, i.life)
	i.locked(func() { i.note("", i.name, "has ended") })
}

// reload gives the core the same settings again, and with rebind a new bearer.
func (i *instance) reload(rebind bool) {
	i.reloading.Lock()
	defer i.reloading.Unlock()
	var core *delivery.Core
	i.locked(func() { core = i.core })
	if core == nil {
		return
	}
	running := core.Checker()
	bearers := slices.Clone(running.Bearers)
	if rebind {
		bearers[0] = &link{instance: i, tried: make(chan struct{})}
	}
	core.Reconfigure(running.Config, bearers)
}

// limitDrain ends a clean stop that takes too long, as the daemon does. That repeats
// what a crash would, but only another fault can bring it about.
func (i *instance) limitDrain() {
	<-i.working.Done()
	loop.Sleep(i.life, drainTimeout)
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.dead() {
		return
	}
	if time.Since(i.troubledUntil) > recoveryTime {
		i.complain(i.name + " does not finish draining")
	}
	i.kill()
}

func (i *instance) coreOptions() delivery.Options {
	log := slog.New(slog.DiscardHandler)
	if i.options.Log != nil {
		log = i.options.Log.With("instance", i.name)
	}
	return delivery.Options{
		Config: &config.Config{
			Accounts: []*config.Account{{Name: accountName, TotalRate: config.Unlimited}}, DefaultExpiry: 72 * time.Hour,
			Retry: config.Waits{300 * time.Millisecond, time.Second, 2 * time.Second}, ReceiptTimeout: i.receiptTimeout,
			MaxUnanswered: 4, QueueMaxBytes: 1 << 30, MaxTracked: 1 << 20,
		},
		Store: store.New(backend{i.process}, log),
		// No network is allowed for the IP bearer, so it opens no socket.
		Bearers:  []bearer.Bearer{&link{instance: i, tried: make(chan struct{})}, udp.Bearer{}},
		Reporter: report.Reporter{Metrics: sharedMetrics, Log: log},
	}
}
