// Package dispatch takes pushes from the bus to the bearers. It does what package
// decide says, and holds no rule of its own about a push's fate.
//
// A healthy push makes one hop: from the queue through the scheduler to a bearer.
// One that cannot go now moves to the waiting stream, to a timer or to its route's
// lane, and comes back the same way.
package dispatch

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/bearer/reference"
	"github.com/pushd/pushd/internal/delivery/absence"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/cancel"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/pause"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/jet/roster"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const (
	// firstLinkWait is how long a start waits for its links, so that it does not
	// move a backlog aside just before they come up.
	firstLinkWait = 2 * time.Second
	// departureBatch is how many unsent pushes are stored together.
	departureBatch = 256
)

// Parts is what a dispatcher works with.
type Parts struct {
	Store    *store.Store
	History  history.Log
	Roster   *roster.Roster
	Index    *backlog.Index
	Receipts *receipt.Tracker
	Cancels  *cancel.Registry
	Absences *absence.Registry
	Pauses   *pause.Registry

	// BeforeSending, if set, is called with the subject of each push that a bearer
	// takes, and with [Routing.Unsettled].
	BeforeSending func(subject string, unsettled int)
}

// Dispatcher is one instance's pipeline.
type Dispatcher struct {
	Parts
	references *reference.Table
	departures chan *push
	expiries   firstExpiries
	routing    atomic.Pointer[Routing]
	draining   atomic.Int64   // the bearers that a reload has stopped, and that still work
	working    sync.WaitGroup // all that sends on departures

	// mu orders the changes of links, of holds and of the routing.
	mu      sync.Mutex
	sources map[string]*source // the newest for each name that a bearer has had
	shares  map[string]*share  // by account
	origins peak               // the instances that share the origins' rates
	run     *run               // nil before Run, and once that drains
}

// run is the contexts of [Dispatcher.Run].
type run struct{ ctx, finish context.Context }

// New returns a dispatcher that has not started.
func New(parts Parts, checker admit.Checker) *Dispatcher {
	d := &Dispatcher{
		Parts: parts, references: reference.NewTable(), departures: make(chan *push, departureBatch),
		sources: map[string]*source{}, shares: map[string]*share{},
	}
	d.routing.Store(d.newRouting(checker))
	return d
}

// Routing returns the routing that is in force.
func (d *Dispatcher) Routing() *Routing { return d.routing.Load() }

// Draining reports whether a bearer that a reload has stopped still finishes its pushes.
func (d *Dispatcher) Draining() bool { return d.draining.Load() > 0 }

// Run dispatches until ctx ends, and then drains: pushes under way are finished
// and the rest are put back, unless finish ends first.
func (d *Dispatcher) Run(ctx, finish context.Context) {
	var departing sync.WaitGroup
	departing.Go(func() {
		for batch := range loop.Batches(d.departures, departureBatch) {
			d.commit(finish, batch)
		}
	})
	d.locked(func() {
		d.run = &run{ctx, finish}
		d.divideRates()
		d.Routing().startBearers()
	})
	d.Routing().awaitFirstLinks(ctx)
	d.locked(func() { d.Routing().startFeeds() })
	d.followRoster(ctx)
	d.locked(func() { d.run = nil })
	d.working.Wait()
	close(d.departures)
	departing.Wait()
}

// Reconfigure routes by other settings from now on. A bearer that is in both keeps its
// links. One that is not finishes what it has begun, and only then does a new bearer of
// its name start. The pushes that only waited in memory go to their lanes.
func (d *Dispatcher) Reconfigure(checker admit.Checker) {
	d.mu.Lock()
	defer d.mu.Unlock()
	old, next := d.Routing(), d.newRouting(checker)
	next.earlierUnsettled = max(old.earlierUnsettled, old.unsettled)
	d.routing.Store(next)
	d.divideRates()
	for position, s := range next.sources {
		for _, host := range s.links {
			next.scheduler.setLink(position, host, true)
		}
	}
	old.stopFeeds()
	d.strand(old.scheduler.retire())
	for _, s := range old.sources {
		if !slices.Contains(next.sources, s) {
			s.stop()
		}
	}
	if d.run != nil {
		next.startBearers()
		next.startFeeds()
	}
}

func (d *Dispatcher) locked(do func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	do()
}

// strand lets pushes depart without blocking, since its callers hold the lock. There
// are such pushes only while a bearer runs, so Run is not yet past its wait.
func (d *Dispatcher) strand(pushes []*push) {
	if len(pushes) == 0 {
		return
	}
	d.working.Go(func() {
		for _, p := range pushes {
			d.departures <- p
		}
	})
}
