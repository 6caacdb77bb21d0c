package sim

import (
	"fmt"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
)

type faultKind int

const (
	shortPause faultKind = iota
	longPause
	cutOff
	heldTraffic
	flakyBus
	reconnection
	outage
	laggingReplica
	deletedConsumers
	crash
	cleanStop
	linkDown
	reload
	faultKinds
)

// faultTraits has, as repeating, the number of instances whose unsettled segments
// the fault may cause to be sent again.
var faultTraits = [faultKinds]struct {
	name              string
	shortest, longest time.Duration
	repeating         int
}{
	shortPause:       {"short pause", 10 * time.Millisecond, 3 * time.Second, 0},
	longPause:        {"long pause", 5 * time.Second, 2 * store.AckWait, 1},
	cutOff:           {"cut-off", time.Second, 25 * time.Second, 1},
	heldTraffic:      {"held traffic", time.Second, 25 * time.Second, 1},
	flakyBus:         {"flaky bus", time.Second, 10 * time.Second, 1},
	reconnection:     {"reconnection", time.Millisecond, time.Second, 1},
	outage:           {"outage", 100 * time.Millisecond, 35 * time.Second, instances},
	laggingReplica:   {"lagging replica", time.Second, 8 * time.Second, 0},
	deletedConsumers: {"deleted consumers", 0, 0, instances},
	crash:            {"crash", 10 * time.Millisecond, 20 * time.Second, 1},
	cleanStop:        {"clean stop", 10 * time.Millisecond, 8 * time.Second, 0},
	linkDown:         {"link down", 10 * time.Millisecond, 15 * time.Second, 0},
	reload:           {"reload", 0, 0, 0},
}

type fault struct {
	kind       faultKind
	slot       int
	at, length time.Duration
	// variant means, for a lost connection, that the server redelivers at once; for a
	// cut-off, that it is noticed at once; for a link, that the whole SMSC is down; for
	// a reload, that the account has changed.
	variant bool
}

func (f fault) String() string {
	return fmt.Sprintf("%s of %v, slot %d, variant %t", faultTraits[f.kind].name, f.length, f.slot, f.variant)
}

// inject does nothing if the fault's instance is not running. It needs the lock.
func (w *world) inject(f fault) {
	target := w.slots[f.slot]
	if target == nil || target.dead() {
		return
	}
	w.note("", "FAULT:", f.String())
	w.injected[f.kind]++
	w.mayRepeat += faultTraits[f.kind].repeating * 2 * w.window
	until := time.Now().Add(f.length)
	extend(&w.troubledUntil, until)
	target.struck = target.struck || faultTraits[f.kind].repeating == 1
	switch f.kind {
	case shortPause, longPause:
		extend(&target.pausedUntil, until)
	case cutOff:
		w.cutOff(target.process, f)
	case heldTraffic:
		extend(&target.heldUntil, until)
	case flakyBus:
		extend(&target.flakyUntil, until)
	case reconnection:
		w.disconnect(target.process, until, f.variant)
	case outage:
		w.takeBusDown(until, f.variant)
	case laggingReplica:
		w.jet.replicaStuckAt, w.jet.replicaStuckUntil = time.Now(), until
	case deletedConsumers:
		w.jet.deleteConsumers()
	case crash:
		target.downFor = f.length
		target.kill()
	case cleanStop:
		target.downFor = f.length
		target.stop()
	case linkDown:
		w.smsc.unbind(f.slot, until, f.variant)
	case reload:
		w.running.Go(func() { target.reload(f.variant) })
	}
}

// cutOff drops all traffic. The client learns of it only some time later.
func (w *world) cutOff(p *process, f fault) {
	until := time.Now().Add(f.length)
	extend(&p.cutUntil, until)
	unnoticed := f.length - time.Millisecond
	if f.variant {
		unnoticed = 0
	}
	w.after(unnoticed, func() { w.disconnect(p, until, false) })
}

func (w *world) disconnect(p *process, until time.Time, redeliver bool) {
	p.connection.Add(1)
	p.struck = true
	extend(&p.offlineUntil, until)
	if redeliver {
		w.jet.redeliverHeldBy(p)
	}
}

func (w *world) takeBusDown(until time.Time, redeliver bool) {
	w.downtime += max(until.Sub(later(w.downUntil, time.Now())), 0)
	extend(&w.downUntil, until)
	for _, p := range w.processes {
		d := w.dice("reconnect", p.name)
		w.disconnect(p, until.Add(d.between(0, 500*time.Millisecond)), false)
	}
	for _, p := range w.processes {
		if redeliver {
			w.jet.redeliverHeldBy(p)
		}
	}
}

// uptime is a clock that stands still during an outage. It needs the lock.
func (w *world) uptime() time.Duration {
	return w.elapsed() - w.downtime + max(time.Until(w.downUntil), 0)
}

func extend(until *time.Time, to time.Time) { *until = later(*until, to) }

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
