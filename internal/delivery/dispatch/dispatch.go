// Package dispatch takes pushes from the bus to the bearers. It does what package
// decide says, and holds no rule of its own about a push's fate.
//
// A healthy push makes one hop: from the queue through the scheduler to a bearer.
// One that cannot go now moves to the waiting stream, to a timer or to its route's
// lane, and comes back the same way.
package dispatch

import (
	"context"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/reference"
	"github.com/pushd/pushd/internal/delivery/absence"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/cancel"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/delivery/route"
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
	Checker  admit.Checker // has the settings and the bearers
	Store    *store.Store
	History  history.Log
	Roster   *roster.Roster
	Index    *backlog.Index
	Receipts *receipt.Tracker
	Cancels  *cancel.Registry
	Absences *absence.Registry

	// BeforeSending, if set, is called with the subject of each push that a bearer
	// takes, and with [Dispatcher.Unsettled].
	BeforeSending func(subject string, unsettled int)
}

// Dispatcher is one instance's pipeline.
type Dispatcher struct {
	Parts
	routes     route.Table
	inUse      route.Set // the bearers that a push can be routed to
	unsettled  int
	references *reference.Table
	scheduler  *scheduler
	departures chan *push
	expiries   firstExpiries
	started    time.Time
}

// New returns a dispatcher that has not started.
func New(parts Parts) *Dispatcher {
	d := &Dispatcher{
		Parts: parts, routes: parts.Checker.Config.Accounts, references: reference.NewTable(),
		departures: make(chan *push, departureBatch), started: time.Now(),
	}
	// A queue holds a feed's whole batch, so the links have work while the next is read.
	d.scheduler = newScheduler(d.routes, func(r route.Set) int { return d.prefetch(r)/2 + 1 })
	d.inUse = d.routes.Everything()
	if len(parts.Checker.Config.UDPNetworks) > 0 {
		d.inUse = d.inUse.Union(d.routes.IP())
	}
	d.unsettled = 2 * departureBatch // one batch is stored while the next gathers
	for i := range d.inUse.All() {
		d.unsettled += parts.Checker.Bearers[i].Capacity().Unsettled + d.scheduler.capacity(route.Only(i))
	}
	return d
}

// IsUp reports whether any of the bearers, or a fallback of theirs, can send.
func (d *Dispatcher) IsUp(bearers route.Set) bool { return d.scheduler.isUp(bearers) }

// Run dispatches until ctx ends, and then drains: pushes under way are finished
// and the rest are put back, unless finish ends first.
func (d *Dispatcher) Run(ctx, finish context.Context) {
	var departing, working sync.WaitGroup
	departing.Go(func() {
		for batch := range loop.Batches(d.departures, departureBatch) {
			d.commit(finish, batch)
		}
	})
	for i, b := range d.Checker.Bearers {
		working.Go(func() { b.Run(ctx, finish, &source{Dispatcher: d, position: i, name: b.Name(), finish: finish}) })
	}
	d.awaitFirstLinks(ctx)
	for _, priority := range priorities {
		working.Go(func() { d.consumeQueue(ctx, finish, priority) })
	}
	working.Go(func() {
		d.Store.ServeWaiting(ctx, store.SubjectLane, func(subject string) { d.consumeLane(ctx, finish, subject) })
	})
	working.Wait()
	close(d.departures)
	departing.Wait()
}

func (d *Dispatcher) awaitFirstLinks(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, firstLinkWait)
	defer cancel()
	for _, b := range d.Checker.Bearers {
		select {
		case <-b.Tried():
		case <-ctx.Done():
		}
	}
}

// prefetch is how many pushes to pull ahead: what the bearers can send soon.
func (d *Dispatcher) prefetch(bearers route.Set) int {
	const most = 512
	var perSecond float64
	for i := range bearers.All() {
		perSecond += d.Checker.Bearers[i].Capacity().PerSecond
	}
	return 1 + int(min(perSecond, most-1))
}

// Unsettled is how far from the front of a feed a crash may leave pushes that were sent.
func (d *Dispatcher) Unsettled() int { return d.unsettled }

func (d *Dispatcher) consumeQueue(ctx, finish context.Context, priority bus.Priority) {
	feed := store.Feed{Stream: bus.StreamQueue, Subject: priority.Subject(), Ready: d.Store.AwaitRoom, Prefetch: d.prefetch(d.routes.Everything())}
	d.Store.Consume(ctx, feed, func(batch []*store.Delivery) { d.receive(finish, batch, route.Set{}) })
}
