package dispatch

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
)

// source is the dispatcher as one bearer sees it, through any number of routings.
type source struct {
	*Dispatcher
	bearer  bearer.Bearer
	name    string
	finish  context.Context
	stopped chan struct{}
	// predecessor is the last bearer of its name, until that has stopped.
	predecessor atomic.Pointer[source]

	// The dispatcher's lock guards the rest.
	links  []string           // the host of each that is up
	cancel context.CancelFunc // nil until it starts
}

// sourceFor needs the lock.
func (d *Dispatcher) sourceFor(b bearer.Bearer) *source {
	last := d.sources[b.Name()]
	if last != nil && last.bearer == b {
		return last
	}
	s := &source{Dispatcher: d, bearer: b, name: b.Name(), stopped: make(chan struct{})}
	if last != nil && last.cancel != nil {
		s.predecessor.Store(last)
	}
	d.sources[s.name] = s
	return s
}

// start waits for the bearer's predecessor, since an SMSC may allow no further bind.
func (s *source) start() {
	if s.cancel != nil {
		return
	}
	ctx, cancel := context.WithCancel(s.run.ctx)
	s.cancel, s.finish = cancel, s.run.finish
	s.working.Go(func() {
		defer close(s.stopped)
		if last := s.predecessor.Load(); last != nil {
			<-last.stopped
			s.predecessor.Store(nil)
		}
		s.bearer.Run(ctx, s.finish, s)
	})
}

func (s *source) stop() {
	if s.cancel == nil {
		return
	}
	s.cancel()
	s.draining.Add(1)
	go func() {
		<-s.stopped
		s.draining.Add(-1)
	}()
}

// oldestRunning returns the source itself, unless it waits for another to drain.
func (s *source) oldestRunning() *source {
	for last := s.predecessor.Load(); last != nil; last = s.predecessor.Load() {
		s = last
	}
	return s
}

// LinkChanged implements [bearer.Source].
func (s *source) LinkChanged(host string, up bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if up {
		s.links = append(s.links, host)
	} else {
		i := slices.Index(s.links, host)
		s.links = slices.Delete(s.links, i, i+1)
	}
	r := s.Routing()
	if position := slices.Index(r.sources, s); position >= 0 {
		s.strand(r.scheduler.setLink(position, host, up))
	}
}

// Take implements [bearer.Source]. A push may have lain in the scheduler for long,
// so it is judged again.
func (s *source) Take(ctx context.Context, host string) *bearer.Attempt {
	for ctx.Err() == nil {
		r := s.Routing()
		position := slices.Index(r.sources, s)
		if position < 0 {
			<-ctx.Done() // the bearer is being stopped
			break
		}
		p := r.scheduler.take(ctx, position, host)
		if p == nil {
			continue
		}
		if !p.sendable() {
			s.departures <- p
			continue
		}
		if s.BeforeSending != nil {
			s.BeforeSending(p.delivery.Subject, r.Unsettled())
		}
		p.job.StandIn = r.Routes.StandIn(p.job.Route, route.Only(position), p.job.Number)
		p.attempt = bearer.Attempt{Job: p.job, Permit: p}
		return &p.attempt
	}
	return nil
}

// Settle implements [bearer.Source].
func (s *source) Settle(attempts []*bearer.Attempt) {
	pushes := make([]*push, len(attempts))
	for i, a := range attempts {
		pushes[i] = a.Permit.(*push)
		s.note(pushes[i])
	}
	s.commit(s.finish, pushes)
}

func (s *source) note(p *push) {
	j := p.job
	if p.accepted() && j.Resends == 0 && !j.OverIP() {
		s.History.Reporter.Metrics.Account(s.name).Submitted(time.Since(j.FirstDue()))
	}
	returned := p.attempt.Outcome == bearer.Returned
	if returned {
		after := *j // the bearer may still read the job
		after.Progress = decide.PutBack(j, p.result(), time.Now())
		p.job = &after
	}
	mayHaveLeftPart := p.attempt.Outcome != bearer.Accepted && (p.attempt.Sent && !returned || j.Attempts > 0 || p.job.PartlyAccepted())
	if mayHaveLeftPart && j.Reference != nil {
		s.references.Taint(j.Number, *j.Reference)
	}
}

// Amend implements [bearer.Source]. The push is no longer held, but whoever holds it
// next reads its history before sending it.
func (s *source) Amend(j *job.Job, accepted bearer.Result) {
	p := &push{routing: s.Routing(), job: j, view: history.Of(j), attempt: bearer.Attempt{Job: j, Result: accepted}}
	abandoned := history.Append(s.finish, s.History, []lateAcceptance{{p}})
	if len(abandoned) > 0 {
		return
	}
	// The job's route may be of an earlier routing. Any lane will do, as it is routed again there.
	ownLane := func() string { return s.name }
	batch := s.Receipts.NewBatch()
	batch.Add(j, &p.view, decide.Track(j, p.result(), p.view.History), ownLane)
	s.Store.Warn(s.finish, "tracking a late acceptance", batch.Commit(s.finish))
}

// lateAcceptance reports with no lease, as any acceptance may.
type lateAcceptance struct{ *push }

// MayReport implements [history.Author].
func (lateAcceptance) MayReport() bool { return true }

// Reachable implements [bearer.Source].
func (s *source) Reachable(number string) { s.Absences.Returned(s.name, number) }

// Tracks implements [bearer.Source].
func (s *source) Tracks(ctx context.Context, key string) (bool, error) {
	return s.Receipts.Tracks(ctx, s.name, key)
}

// Receive implements [bearer.Source].
func (s *source) Receive(receipt bearer.Receipt, done func(stored bool)) {
	s.Receipts.Receive(s.name, receipt, done)
}
