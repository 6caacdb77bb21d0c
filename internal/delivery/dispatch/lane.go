package dispatch

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	// lookInterval is how often a lane without a link is looked at.
	lookInterval = 500 * time.Millisecond
	// A look at more than cheapLook pushes is put off until one that this instance
	// put there expires, or for longestDelay. The link may be back by then.
	cheapLook    = 2000
	longestDelay = time.Minute
	// restPerPush keeps the sweeping of a long lane to a small part of the time.
	restPerPush = 2 * time.Millisecond
)

// lane is where the pushes of one route and priority wait for a link. While the
// route is down they stay in place, and each is looked at once to learn when it will
// expire. A sweep takes them from the front as far as the last that has expired:
// each then ends, or goes to the back.
type lane struct {
	*Routing
	subject string
	route   route.Set

	// The feed's puller owns these.
	created   time.Time // of the stream
	next      uint64    // the first sequence not yet looked at
	deadlines deadlines
	lookedAt  time.Time
	abandoned abandonment

	sweepTo   atomic.Uint64 // a sequence, or 0 between sweeps
	swept     atomic.Int64  // pushes, in the last sweep
	restUntil time.Time
}

func (r *Routing) consumeLane(subject string) {
	feed := store.Feed{Stream: store.StreamWaiting, Subject: subject}
	name, _ := queue.RouteOf(subject)
	bearers, err := r.Routes.Parse(name)
	if err != nil {
		// Its accounts are no longer set up. Reading it routes its pushes afresh.
		r.consumeMixed(feed)
		return
	}
	l := &lane{Routing: r, subject: subject, route: bearers}
	feed.Prefetch, feed.Ready = r.prefetch(bearers), l.awaitOpen
	limit := r.limitOfLane(subject)
	if limit != nil {
		feed.Prefetch = min(feed.Prefetch, prefetchAt(limit.total))
	}
	r.consume(feed, func(batch []*store.Delivery) {
		// A pull outlives its route. Put back at once, these would come round again
		// and again until it ends.
		if !l.open() {
			r.scheduler.awaitUp(r.feeding, bearers, time.Until(batch[0].Pulled.Add(store.PullWait)))
		}
		l.passed(batch)
		r.receive(r.running.finish, batch, target{bearers: bearers, origin: limit})
	})
}

func (l *lane) open() bool { return l.sweepTo.Load() != 0 || l.IsUp(l.route) }

// awaitOpen blocks until the route is up or a sweep is due, or until ctx ends.
func (l *lane) awaitOpen(ctx context.Context) {
	for ctx.Err() == nil && !l.IsUp(l.route) {
		l.Store.Warn(ctx, "looking for expired pushes", l.plan(ctx))
		if l.open() {
			return
		}
		l.scheduler.awaitUp(ctx, l.route, lookInterval)
	}
}

// passed ends the sweep once it has come far enough.
func (l *lane) passed(batch []*store.Delivery) {
	sweepTo, last := l.sweepTo.Load(), batch[len(batch)-1]
	if sweepTo == 0 {
		return
	}
	l.swept.Add(int64(len(batch)))
	if last.Sequence >= sweepTo || last.Last {
		l.sweepTo.Store(0)
	}
}

// plan starts a sweep if a push that should leave the lane is still in it.
func (l *lane) plan(ctx context.Context) error {
	if l.sweepTo.Load() != 0 {
		return nil
	}
	if swept := l.swept.Swap(0); swept > 0 {
		l.restUntil = time.Now().Add(lookInterval + time.Duration(swept)*restPerPush)
	}
	err := l.look(ctx)
	if err != nil {
		return err
	}
	abandoned, err := l.abandoned.through(ctx, l.Store, l.subject)
	due := max(l.deadlines.through(time.Now()), abandoned)
	if err != nil || due == 0 || time.Now().Before(l.restUntil) {
		return err
	}
	front, found, err := l.Store.First(ctx, store.StreamWaiting, l.subject)
	switch {
	case err != nil:
	case found && front.Sequence <= due:
		l.sweepTo.Store(due)
	default:
		l.deadlines = l.deadlines.after(due)
	}
	return err
}

// look reads the pushes that have come since the last look. While none has to leave, it
// stops after cheapLook of them, because requests on the same connection wait behind it.
func (l *lane) look(ctx context.Context) error {
	state := l.Store.WaitingState()
	if !state.Created.Equal(l.created) {
		l.created, l.next, l.deadlines = state.Created, 0, nil
	}
	if l.next > state.LastSeq {
		return nil
	}
	now := time.Now()
	expiring := l.expiries.take(l.subject, now)
	if state.LastSeq-l.next > cheapLook && !expiring && now.Sub(l.lookedAt) < longestDelay {
		return nil
	}
	staying := 0 // in a row
	for record, err := range l.Store.Scan(ctx, store.StreamWaiting, store.Query{Subject: l.subject, From: l.next}) {
		if err != nil || l.IsUp(l.route) {
			return err
		}
		deadline := l.deadlineOf(record)
		l.next, l.deadlines = record.Sequence+1, l.deadlines.with(record.Sequence, deadline)
		staying++
		if !deadline.After(now) {
			staying = 0
		}
		if staying == cheapLook && !expiring {
			return nil
		}
	}
	l.next, l.lookedAt = max(l.next, state.LastSeq+1), now
	return nil
}

// deadlineOf returns when a push should be taken from the lane, link or no link.
func (l *lane) deadlineOf(record store.Record) time.Time {
	j, err := queue.Read(record)
	if errors.Is(err, store.ErrLaterFormat) {
		return never
	}
	if err != nil {
		return record.Time
	}
	_, rejection := l.Checker.Admit(j)
	switch {
	case rejection != nil:
		return record.Time
	case j.Route == l.route && (l.limitOf(j) == nil || queue.OriginOf(l.subject) != ""):
		return j.Expiry
	case record.Time.Before(l.started), len(l.Roster.Members()) <= 1:
		return record.Time
	}
	// Instances whose settings differ must not pass a push quickly back and forth.
	rerouted := record.Time.Add(longestDelay)
	if j.Expiry.Before(rerouted) {
		return j.Expiry
	}
	return rerouted
}
