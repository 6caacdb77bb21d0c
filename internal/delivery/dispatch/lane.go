package dispatch

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	// sweepInterval is how often a dead lane is searched for expired pushes
	// that this instance did not put there.
	sweepInterval = time.Minute
	// restPerPush keeps the sweeping of a long lane to a small part of the time.
	restPerPush = 2 * time.Millisecond
)

// laneIP is no account's name, so that lane is always read.
const laneIP = "_ip"

// lane is where the pushes of one route and priority wait for a link. It is not
// read while the route is down, except in sweeps: each push is then taken from
// the front, and either ends as expired or cancelled or goes to the back.
type lane struct {
	mu         sync.Mutex
	sweepAt    time.Time // the first expiry that this instance knows of, or zero
	sweptAt    time.Time // zero at first: new settings may route its pushes elsewhere
	restUntil  time.Time
	sweepBegan time.Time // zero between sweeps
	swept      int
}

type laneSet struct {
	mu    sync.Mutex
	lanes map[string]*lane
}

func (s *laneSet) get(subject string) *lane {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lanes == nil {
		s.lanes = map[string]*lane{}
	}
	if s.lanes[subject] == nil {
		s.lanes[subject] = &lane{}
	}
	return s.lanes[subject]
}

// laneSubject keeps a push that has begun out of its route's backlog. Part of it
// may lie on the handset, and behind a backlog its reference would come round.
func (d *Dispatcher) laneSubject(j *job.Job) string {
	if j.OverIP() {
		return store.SubjectLane + laneIP + "." + j.Priority.String()
	}
	subject := store.SubjectLane + d.accounts.Name(j.Route) + "." + j.Priority.String()
	betweenResends := j.Resends > 0 && j.Refusals+j.Unanswered == 0
	if j.Delivery.Redelivered || j.Reference != nil && !betweenResends {
		return subject + ".begun"
	}
	return subject
}

func (d *Dispatcher) consumeLane(ctx context.Context, subject string) {
	l := d.lanes.get(subject)
	feed := d.feed(store.StreamWaiting, subject, d.accounts.Everything())
	// A lane of accounts that are no longer set up is always read, which routes
	// its pushes afresh.
	name, _, _ := strings.Cut(strings.TrimPrefix(subject, store.SubjectLane), ".")
	accounts, err := d.accounts.Parse(name)
	open := func() bool { return err != nil || d.scheduler.isUp(accounts) || l.sweeping(time.Now()) }
	if err == nil {
		feed.Prefetch = d.prefetch(accounts)
	}
	feed.Ready = func(ctx context.Context) {
		for ctx.Err() == nil && !open() {
			d.scheduler.awaitUp(ctx, accounts, 250*time.Millisecond)
		}
	}
	framer := &framing.Framer{MaxSegments: d.cfg.MaxSegments}
	d.store.Consume(ctx, feed, func(batch []*store.Delivery) {
		// A pull outlives its route. Put back at once, these would come round
		// again and again until it ends.
		if !open() {
			pulling, stop := context.WithDeadline(ctx, batch[0].Pulled.Add(store.PullWait))
			feed.Ready(pulling)
			stop()
		}
		for _, delivery := range batch {
			l.passed(delivery, time.Now())
			j, err := job.Resume(delivery.Msg)
			if err != nil {
				d.reporter.Log.Error("a waiting push cannot be read, and is left for a later version", "error", err)
				d.store.Return(delivery, time.Minute)
				continue
			}
			j.Delivery = delivery
			d.advance(j, framer, accounts)
		}
	})
}

// expects notes the expiry of a push on its way to the lane.
func (l *lane) expects(expiry time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.sweepAt.IsZero() || expiry.Before(l.sweepAt) {
		l.sweepAt = expiry
	}
}

// sweeping reports whether a sweep is under way, starting one if it is due.
func (l *lane) sweeping(now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	expired := !l.sweepAt.IsZero() && now.After(l.sweepAt)
	if l.sweepBegan.IsZero() && now.After(l.restUntil) && (expired || now.Sub(l.sweptAt) > sweepInterval) {
		l.sweepBegan, l.sweepAt, l.swept = now, time.Time{}, 0
	}
	return !l.sweepBegan.IsZero()
}

// passed ends the sweep once it has come round.
func (l *lane) passed(delivery *store.Delivery, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.sweepBegan.IsZero() {
		return
	}
	last := delivery.Last && !delivery.Pulled.Before(l.sweepBegan)
	if l.swept++; last || delivery.Time.After(l.sweepBegan) {
		l.sweepBegan, l.sweptAt, l.restUntil = time.Time{}, now, now.Add(time.Duration(l.swept)*restPerPush)
	}
}
