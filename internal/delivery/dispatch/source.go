package dispatch

import (
	"context"
	"time"

	"github.com/pushd/pushd/internal/bearer"
)

// source is the dispatcher as one bearer sees it.
type source struct {
	*Dispatcher
	position int
	name     string
	finish   context.Context
}

// LinkChanged implements [bearer.Source].
func (s *source) LinkChanged(up bool) {
	for _, stranded := range s.scheduler.setLink(s.position, up) {
		s.departures <- stranded
	}
}

// Take implements [bearer.Source]. A push may have lain in the scheduler for long,
// so it is judged again.
func (s *source) Take(ctx context.Context) *bearer.Attempt {
	for {
		p := s.scheduler.take(ctx, s.position)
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
	mayHaveLeftPart := p.attempt.Outcome != bearer.Accepted && (p.attempt.Sent || j.Attempts > 0)
	if mayHaveLeftPart && j.Reference != nil {
		s.references.Taint(j.Number, *j.Reference)
	}
}

// Receive implements [bearer.Source].
func (s *source) Receive(receipt bearer.Receipt, done func(stored bool)) {
	s.Receipts.Receive(s.name, receipt, done)
}
