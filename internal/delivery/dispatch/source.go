package dispatch

import (
	"context"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
)

// source is the dispatcher as one bearer sees it.
type source struct {
	*Dispatcher
	position int
	name     string
	finish   context.Context
}

// LinkChanged implements [bearer.Source].
func (s *source) LinkChanged(host string, up bool) {
	for _, stranded := range s.scheduler.setLink(s.position, host, up) {
		s.departures <- stranded
	}
}

// Take implements [bearer.Source]. A push may have lain in the scheduler for long,
// so it is judged again.
func (s *source) Take(ctx context.Context, host string) *bearer.Attempt {
	for {
		p := s.scheduler.take(ctx, s.position, host)
		if p == nil {
			return nil
		}
		if !p.sendable() {
			s.departures <- p
			continue
		}
		if s.BeforeSending != nil {
			s.BeforeSending(p.delivery.Subject, s.unsettled)
		}
		p.job.StandIn = s.routes.StandIn(p.job.Route, route.Only(s.position), p.job.Number)
		p.attempt = bearer.Attempt{Job: p.job, Permit: p}
		return &p.attempt
	}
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
	j, metrics := p.job, s.History.Reporter.Metrics.Account(s.name)
	if p.accepted() && j.Resends == 0 && !j.OverIP() {
		metrics.Submitted(time.Since(j.FirstDue()))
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
	p := &push{dispatcher: s.Dispatcher, job: j, view: history.Of(j), attempt: bearer.Attempt{Job: j, Result: accepted}}
	abandoned := history.Append(s.finish, s.History, []lateAcceptance{{p}})
	if len(abandoned) == 0 {
		s.Store.Warn(s.finish, "tracking a late acceptance", s.track(s.finish, []*push{p}))
	}
}

// lateAcceptance reports with no lease, as any acceptance may.
type lateAcceptance struct{ *push }

// MayReport implements [history.Author].
func (lateAcceptance) MayReport() bool { return true }

// Reachable implements [bearer.Source].
func (s *source) Reachable(number string) { s.Absences.Returned(s.name, number) }

// Receive implements [bearer.Source].
func (s *source) Receive(receipt bearer.Receipt, done func(stored bool)) {
	s.Receipts.Receive(s.name, receipt, done)
}
