package smpp

import (
	"cmp"
	"context"
	"errors"

	"github.com/pushd/pushd/smpp/internal/wire"
)

// Response is the outcome of a submit. Look at Err first.
type Response struct {
	// Status is StatusOK if the SMSC took the message, and else its refusal.
	Status Status

	// MessageID is the SMSC's name for a message that it took. Some SMSCs give
	// none, or the same one every time.
	MessageID string

	// Nack says that the refusal came as a generic_nack. One that carries no
	// status is given StatusSystemError.
	Nack bool

	// Err is ErrTimeout, or the reason that the session ended. The SMSC may or
	// may not have taken the message, and the other fields mean nothing.
	Err error
}

var errReceiverSubmit = errors.New("smpp: a receiver bind cannot submit")

// Ready blocks until the window has room, so that a lone sender's next Submit
// does not block. It fails when ctx or the session ends, or Unbind is called.
func (s *Session) Ready(ctx context.Context) error {
	if err := s.acquire(ctx); err != nil {
		return err
	}
	<-s.window
	return nil
}

// Submit queues m as a submit_sm, blocking only while the window is full; ctx
// covers that wait. m may be reused as soon as Submit returns. Submit does not
// allocate.
//
// After an error nothing was sent and done is not called. Otherwise done, unless
// nil, is called exactly once, on one of the session's goroutines and perhaps
// before Submit returns. It must not block, and two may run at once. A timeout
// costs only that submit, and frees its place in the window.
func (s *Session) Submit(ctx context.Context, m *Message, done func(Response)) error {
	if err := m.Validate(); err != nil {
		return err
	}
	if err := s.acquire(ctx); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.phase != phaseOpen {
		<-s.window
		return cmp.Or(s.err, ErrClosed)
	}
	s.submits++
	s.scratch = m.appendBody(s.scratch[:0])
	s.sendLocked(wire.SubmitSM, s.scratch, done)
	return nil
}

// acquire takes a place in the window.
func (s *Session) acquire(ctx context.Context) error {
	if s.cfg.Bind == Receiver {
		return errReceiverSubmit
	}
	if err := s.refusal(ctx); err != nil {
		return err
	}
	select {
	case s.window <- struct{}{}:
		return nil
	default: // the select below costs more, so it is kept for a full window
	}
	select {
	case s.window <- struct{}{}:
		return nil
	case <-s.closing:
	case <-ctx.Done():
	}
	return s.refusal(ctx)
}

// refusal says why nothing may be submitted, if that is so.
func (s *Session) refusal(ctx context.Context) error {
	select {
	case <-s.closing:
		return cmp.Or(s.Err(), ErrClosed)
	default:
		return ctx.Err()
	}
}
