package smpptest

import (
	"context"
	"fmt"
	"net"
	"slices"

	"github.com/pushd/pushd/smpp"
)

// Stats counts what a server has seen. Deliveries are receipts and inbound
// messages.
type Stats struct {
	Connections  int // ever made
	Binds        int // ever accepted
	Bound        int // links that are bound and being read now
	Unbinds      int // asked for by the client
	EnquireLinks int
	Submits      int // valid ones, whatever the script did with them
	Accepted     int // submits for which OnAccept has returned
	Violations   int
	Cancels      int // for which OnCancel has returned

	DeliveriesSent      int // repeats included
	DeliveriesAcked     int // answered with ESME_ROK
	DeliveriesPending   int // queued or unanswered now
	DeliveriesDiscarded int // because a million were pending
}

// Violation is a breach of the protocol, or of the server's settings.
type Violation struct {
	Link   int
	Status smpp.Status // what the client was refused with
	Detail string
}

func (v Violation) String() string {
	return fmt.Sprintf("link %d: %v: %s", v.Link, v.Status, v.Detail)
}

const maxViolations = 1000

// Stats returns the counts so far.
func (s *Server) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stats
}

// Violations returns the first thousand violations.
func (s *Server) Violations() []Violation {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.violations)
}

// Submits returns the valid submits in the order of arrival, if
// [Config.Record] is set.
func (s *Server) Submits() []*Submit {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.submits)
}

// Receipts returns those that have been sent or planned for a submit, in the order
// that they were planned, if [Config.Record] is set.
func (s *Server) Receipts(sub *Submit) []Receipt {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.receipts[sub])
}

// Wait blocks until condition holds, trying it whenever the counts change. If
// ctx ends or the server closes first, the error shows the counts.
func (s *Server) Wait(ctx context.Context, condition func(Stats) bool) error {
	for {
		s.mu.Lock()
		if s.changed == nil {
			s.changed = make(chan struct{})
		}
		stats, changed, stopped := s.stats, s.changed, s.stopped
		s.mu.Unlock()

		if condition(stats) {
			return nil
		}
		if stopped {
			return fmt.Errorf("smpptest: still waiting at %+v: %w", stats, net.ErrClosed)
		}
		select {
		case <-changed:
		case <-s.closed:
		case <-ctx.Done():
			return fmt.Errorf("smpptest: still waiting at %+v: %w", stats, ctx.Err())
		}
	}
}

func (s *Server) unlockAndNotify() {
	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
	s.mu.Unlock()
}

// note records a violation. The caller holds the server's lock.
func (l *link) note(v *Violation) {
	s := l.server
	v.Link = l.bind.Link
	s.stats.Violations++
	if len(s.violations) < maxViolations {
		s.violations = append(s.violations, *v)
	}
}

func violation(status smpp.Status, detail string) *Violation {
	return &Violation{Status: status, Detail: detail}
}
