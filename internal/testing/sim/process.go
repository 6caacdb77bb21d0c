package sim

import (
	"context"
	"errors"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/loop"
)

// silenceLimit is how long a request waits for its answer, as in package natsjs.
const silenceLimit = 2 * time.Second

var errSilent = errors.New("JetStream does not answer")

// process is one run of a program, and its connection to the bus.
type process struct {
	*world
	name string
	life context.Context
	kill context.CancelFunc
	// connection counts those that were lost. Traffic on one of them never arrives.
	connection atomic.Uint64

	// The world's lock guards the rest.
	pausedUntil  time.Time
	cutUntil     time.Time // traffic is dropped
	heldUntil    time.Time // traffic waits, as TCP makes it on a path that comes back
	flakyUntil   time.Time // some traffic is lost, and some is late
	offlineUntil time.Time // the client knows that it has no connection
	lastArrival  map[channel]time.Time
	inboxes      int
	struck       bool // by a fault that can cost it its leases
}

// channel is traffic that keeps its order. Traffic on different channels does not,
// since each stream and consumer of a cluster has its own leader.
type channel struct{ kind, name string }

// newProcess needs the lock.
func (w *world) newProcess(name string) *process {
	p := &process{world: w, name: name + "." + strconv.Itoa(len(w.processes)), offlineUntil: w.downUntil, lastArrival: map[channel]time.Time{}}
	p.life, p.kill = context.WithCancel(w.ctx)
	w.processes = append(w.processes, p)
	return p
}

func (p *process) dead() bool { return p.life.Err() != nil }

// offline needs the lock.
func (p *process) offline() bool { return time.Now().Before(p.offlineUntil) }

// awaitThaw is the boundary at which a pause freezes the process. Its goroutines
// resume in an order that the seed decides.
func (p *process) awaitThaw() {
	for !p.dead() {
		p.mu.Lock()
		left := time.Until(p.pausedUntil)
		p.mu.Unlock()
		if left <= 0 {
			return
		}
		d := p.dice("thaw")
		loop.Sleep(p.life, left+d.between(0, 5*time.Millisecond))
	}
}

// transit returns how long one message takes, in either direction. It needs the lock.
func (p *process) transit(on channel) (delay time.Duration, arrives bool) {
	now := time.Now()
	d := p.dice(p.name, on.kind, on.name)
	flaky := now.Before(p.flakyUntil)
	lost, late := d.percent(12), d.percent(12)
	if now.Before(p.cutUntil) && !p.offline() || flaky && lost {
		return 0, false
	}
	delay = d.between(p.busLatency/10, p.busLatency)
	if flaky && late {
		delay += d.between(0, 2*silenceLimit)
	}
	return delay + max(later(p.heldUntil, p.offlineUntil).Sub(now), 0), true
}

// orderedTransit is transit for a message that overtakes none on its channel.
func (p *process) orderedTransit(on channel) (delay time.Duration, arrives bool) {
	delay, arrives = p.transit(on)
	if !arrives {
		return 0, false
	}
	delay = max(delay, time.Until(p.lastArrival[on])+1)
	p.lastArrival[on] = time.Now().Add(delay)
	return delay, true
}

// carry calls arrive, with the lock, once a message has crossed the connection. It
// needs the lock.
func (p *process) carry(on channel, arrive func()) {
	delay, arrives := p.orderedTransit(on)
	if arrives {
		p.arriveAfter(delay, arrive)
	}
}

func (p *process) arriveAfter(delay time.Duration, arrive func()) {
	connection := p.connection.Load()
	p.after(delay, func() {
		if p.connection.Load() == connection {
			arrive()
		}
	})
}

// post sends a message that has no answer. Like nats.go, it keeps the message while
// there is no connection.
func (p *process) post(on channel, arrive func()) error {
	p.awaitThaw()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.dead() {
		return errSilent
	}
	p.carry(on, arrive)
	return nil
}

// read and write make one request, which serve answers with the lock. After an error
// it may have been served, or may still be.
func (p *process) read(ctx context.Context, on channel, serve func() error) error {
	return p.request(ctx, on, p.transit, serve)
}

func (p *process) write(ctx context.Context, on channel, serve func() error) error {
	return p.request(ctx, on, p.orderedTransit, serve)
}

func (p *process) request(ctx context.Context, on channel, transit func(channel) (time.Duration, bool), serve func() error) error {
	p.awaitThaw()
	defer p.awaitThaw()
	deadline := time.Now().Add(silenceLimit)
	connection := p.connection.Load()

	p.mu.Lock()
	if p.dead() || p.offline() {
		p.mu.Unlock()
		time.Sleep(time.Microsecond) // or a caller that tries again at once would stop the clock
		return errSilent
	}
	delay, arrives := transit(on)
	if arrives && delay >= silenceLimit {
		p.arriveAfter(delay, func() { p.serveUnheard(serve) })
	}
	p.mu.Unlock()
	if !arrives || delay >= silenceLimit {
		return awaitSilence(ctx, deadline)
	}

	time.Sleep(delay)
	p.mu.Lock()
	if p.connection.Load() != connection {
		p.mu.Unlock()
		return awaitSilence(ctx, deadline)
	}
	err := serve()
	delay, arrives = p.transit(on)
	p.mu.Unlock()
	if !arrives || delay >= time.Until(deadline) {
		return awaitSilence(ctx, deadline)
	}

	time.Sleep(delay)
	if p.connection.Load() != connection || p.dead() || ctx.Err() != nil {
		return awaitSilence(ctx, deadline)
	}
	return err
}

func (p *process) serveUnheard(serve func() error) {
	err := serve()
	if err != nil {
		p.note("", "a late request of", p.name, "fails:", err.Error())
	}
}

func awaitSilence(ctx context.Context, deadline time.Time) error {
	loop.Sleep(ctx, time.Until(deadline))
	return errSilent
}
