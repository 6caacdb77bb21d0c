package smpp

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

// watch times requests out and probes the link, until the session ends.
func (s *Session) watch() {
	// All requests get the same timeout, so a new one is never due before the
	// timer fires and need not reset it.
	expiry := time.NewTimer(s.cfg.ResponseTimeout)
	defer expiry.Stop()
	probe := time.NewTicker(s.cfg.EnquireLink)
	defer probe.Stop()
	var probing atomic.Bool

	for {
		select {
		case <-s.ended:
			return
		case <-expiry.C:
			s.failOverdue(time.Now(), ErrTimeout)
			next := s.failDue(time.Now(), ErrTimeout)
			// The floor lets one scan serve a burst of deadlines.
			expiry.Reset(max(time.Until(next), time.Millisecond))
		case <-probe.C:
			s.enquire(&probing)
		}
	}
}

// failDue fails the requests that are due by now, and returns when to look again.
func (s *Session) failDue(now time.Time, reason error) time.Time {
	s.mu.Lock()
	due, next := s.pending.takeDue(now, now.Add(s.cfg.ResponseTimeout))
	overdue := make([]*overdueSubmit, len(due))
	for i, r := range due {
		overdue[i] = s.keepOverdueLocked(r, reason, now)
	}
	s.mu.Unlock()
	for i, r := range due {
		s.complete(r, Response{Err: reason})
		if overdue[i] != nil {
			close(overdue[i].timeoutReported)
		}
	}
	return next
}

// enquire sends an enquire_link, unless one is unanswered. Any response shows
// that the SMSC still reads; its own requests do not.
func (s *Session) enquire(probing *atomic.Bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.bound || s.phase >= phaseUnbindSent || probing.Swap(true) {
		return
	}
	heard := s.responses.Load()
	s.sendLocked(wire.EnquireLink, nil, func(r Response) {
		if errors.Is(r.Err, ErrTimeout) && s.responses.Load() == heard {
			s.abort(fmt.Errorf("smpp: the link is dead: enquire_link was not answered within %v", s.cfg.ResponseTimeout))
		}
		probing.Store(false)
	})
}
