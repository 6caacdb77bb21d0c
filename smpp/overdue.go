package smpp

import (
	"errors"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

// overdueSubmit has timed out, and its response is still listened for.
type overdueSubmit struct {
	request
	timeoutReported chan struct{} // keeps its two callbacks in order
}

func (o *overdueSubmit) finish(response Response) {
	<-o.timeoutReported
	response.Late = true
	o.done(response)
}

// keepOverdueLocked returns nil unless a request that has failed is one to listen for.
func (s *Session) keepOverdueLocked(r request, reason error, now time.Time) *overdueSubmit {
	if s.cfg.LateResponse == 0 || !r.inWindow() || r.done == nil || !errors.Is(reason, ErrTimeout) {
		return nil
	}
	r.deadline = now.Add(s.cfg.LateResponse)
	s.overdue[r.sequence] = &overdueSubmit{r, make(chan struct{})}
	return s.overdue[r.sequence]
}

func (s *Session) takeOverdueLocked(h wire.Header) *overdueSubmit {
	o := s.overdue[h.Sequence]
	if o == nil || !h.Command.Answers(o.command) {
		return nil
	}
	delete(s.overdue, h.Sequence)
	return o
}

// failOverdue stops listening for the responses that were due by now.
func (s *Session) failOverdue(now time.Time, reason error) {
	var due []*overdueSubmit
	s.mu.Lock()
	for sequence, o := range s.overdue {
		if !o.deadline.After(now) {
			due = append(due, o)
			delete(s.overdue, sequence)
		}
	}
	s.mu.Unlock()
	for _, o := range due {
		o.finish(Response{Err: reason})
	}
}
