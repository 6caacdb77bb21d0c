// Package dispatch takes pushes from the bus to the links, and owns every
// decision on the way: what is rejected, what waits, and what is tried again.
//
// A healthy push makes one hop: queue, [Dispatcher.advance], scheduler, link. One
// that cannot go now moves to the waiting stream, to a timer or to its route's
// lane, and comes back through the same function.
package dispatch

import (
	"context"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/bearer/reference"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/cancel"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	// firstBindWait is how long a start waits for its links, so that it does
	// not move a backlog aside just before they come up.
	firstBindWait = 2 * time.Second
	// queueHoldLimit is how long after its publish a push may hold up the queue
	// for a busy route, while those behind it may be for other routes.
	queueHoldLimit = time.Second
)

// Dispatcher is one instance's pipeline.
type Dispatcher struct {
	cfg      *config.Config
	accounts route.Table
	store    *store.Store
	reporter report.Reporter
	receipts *receipt.Tracker
	cancels  *cancel.Registry

	references *reference.Table
	scheduler  *scheduler
	lanes      laneSet
	departures chan departure
	links      []*smsc.Link // by account
	sent       sentLog
}

// New returns a dispatcher for the accounts in cfg.
func New(cfg *config.Config, s *store.Store, reporter report.Reporter, receipts *receipt.Tracker, cancels *cancel.Registry) *Dispatcher {
	d := &Dispatcher{
		cfg: cfg, accounts: cfg.Accounts, store: s, reporter: reporter, receipts: receipts, cancels: cancels,
		references: reference.NewTable(), departures: make(chan departure, departureBatch),
	}
	d.scheduler = newScheduler(len(cfg.Accounts), func(r route.Set) int { return d.prefetch(r)/4 + 1 })
	for _, account := range cfg.Accounts {
		d.links = append(d.links, smsc.New(account, cfg.MaxSegments, reporter.Metrics.Account(account.Name), reporter.Log))
	}
	return d
}

// IsUp reports whether any of the accounts can submit.
func (d *Dispatcher) IsUp(accounts route.Set) bool { return d.scheduler.isUp(accounts) }

// Run dispatches until ctx ends, and then drains: pushes under way are finished
// and the rest are put back, unless finish ends first.
func (d *Dispatcher) Run(ctx, finish context.Context) {
	var leaving, working sync.WaitGroup
	leaving.Go(func() { d.storeDepartures(finish) })

	for i, l := range d.links {
		working.Go(func() {
			l.Run(ctx, finish, &source{Dispatcher: d, account: i, finish: finish}, d.receipts.Handler(d.accounts[i].Name))
		})
	}
	starting, started := context.WithTimeout(ctx, firstBindWait)
	for _, l := range d.links {
		select {
		case <-l.Tried():
		case <-starting.Done():
		}
	}
	started()

	for _, priority := range priorities {
		working.Go(func() { d.consumeQueue(ctx, priority) })
	}
	working.Go(func() {
		d.store.ServeWaiting(ctx, store.SubjectLane, func(subject string) { d.consumeLane(ctx, subject) })
	})
	working.Wait()
	close(d.departures)
	leaving.Wait()
}

// prefetch is how many pushes to pull ahead: what the accounts can send soon.
func (d *Dispatcher) prefetch(accounts route.Set) int {
	const most = 512
	var perSecond float64
	for i := range accounts.All() {
		perSecond += float64(d.accounts[i].Rate)
	}
	return 1 + int(min(perSecond, most-1))
}

func (d *Dispatcher) feed(stream, subject string, accounts route.Set) store.Feed {
	unsettled := 2 * departureBatch // one batch is stored while the next gathers
	for i, account := range d.accounts {
		unsettled += account.Binds*(2*account.Window+1) + d.scheduler.capacity(route.Only(i))
	}
	return store.Feed{Stream: stream, Subject: subject, Prefetch: d.prefetch(accounts), Unsettled: unsettled}
}

func (d *Dispatcher) consumeQueue(ctx context.Context, priority bus.Priority) {
	framer := &framing.Framer{MaxSegments: d.cfg.MaxSegments}
	feed := d.feed(bus.StreamQueue, priority.Subject(), d.accounts.Everything())
	feed.Ready = d.store.AwaitRoom
	d.store.Consume(ctx, feed, func(batch []*store.Delivery) {
		for _, delivery := range batch {
			j := job.New(delivery.Msg, delivery.Sequence, delivery.Time)
			j.Delivery = delivery
			d.advance(j, framer, 0)
		}
	})
}

// advance takes a push one step: to a link, to a place to wait, or to its end.
// laneOf is the accounts whose lane it comes from, if any.
func (d *Dispatcher) advance(j *job.Job, framer *framing.Framer, laneOf route.Set) {
	submits, rejection := framer.Admit(j, d.cfg)
	if rejection != nil {
		d.end(j, rejection.Event(j))
		return
	}
	if writes, cancelled := d.cancels.Check(j); cancelled {
		d.leave(j, writes...)
		return
	}
	now := time.Now()
	if d.endIfExpired(j, now) {
		return
	}
	if now.Before(j.NotBefore) {
		d.leave(j, d.waitUntil(j, j.NotBefore))
		return
	}
	if j.OverIP() {
		d.sendOverIP(j)
		return
	}
	split := submits > 1
	if j.Delivery.Redelivered {
		j.StartOver() // whoever held it may have sent any part of it
		if split {
			d.chooseReference(j)
		}
		// It may have been moved already, just before a crash. Moving it again
		// finds that out, since the waiting stream keeps one copy.
		d.park(j)
		return
	}
	// It may hold up only those that need the same accounts.
	var deadline time.Time
	if j.Route != laneOf && j.Route != d.accounts.Everything() {
		deadline = j.Published.Add(queueHoldLimit)
	}
	// A reference is chosen last, since it is distinct only from those chosen at
	// about the same time.
	accounts := d.preferred(j)
	if !d.scheduler.awaitRoom(j.Priority, accounts, deadline) || split && !d.chooseReference(j) || !d.scheduler.offer(j, accounts, deadline) {
		d.park(j)
	}
}

// chooseReference reports whether a repeat after a crash would get the same
// reference. If not, it has to be stored before it is used.
func (d *Dispatcher) chooseReference(j *job.Job) (repeatable bool) {
	switch {
	case j.Reference != nil:
	case j.Delivery.Redelivered:
		j.Reference = new(reference.Derive(j.Sequence))
	default:
		chosen, derived := d.references.Choose(j.Number, j.Sequence)
		j.Reference = &chosen
		return derived
	}
	d.references.Note(j.Number, *j.Reference)
	return true
}

// preferred narrows the route to the account that has accepted some segments
// already, while that is up. Any other would send them all.
func (d *Dispatcher) preferred(j *job.Job) route.Set {
	if j.Account != "" {
		if own := d.accounts.Named(j.Account) & j.Route; d.scheduler.isUp(own) {
			return own
		}
	}
	return j.Route
}
