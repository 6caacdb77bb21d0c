package smpp

import (
	"cmp"
	"context"
	"errors"

	"github.com/pushd/pushd/internal/wire"
)

// Response is the outcome of a submit. Look at Err first.
type Response struct {
	// Status is StatusOK if the SMSC took the message, and else its refusal.
	Status Status

	// MessageID is the SMSC's name for a message that it took. Some SMSCs give
	// none, or the same one every time.
	MessageID string

	// Text is the SMSC's explanation of a refusal, from additional_status_info_text.
	// It is the SMSC's own octets: quote it before showing it.
	Text string

	// Late marks the second outcome of a submit that timed out.
	Late bool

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
//
// With [Config.LateResponse], a call with [ErrTimeout] is followed by exactly one
// more, marked Late: with the response, or with the reason that none will be heard.
func (s *Session) Submit(ctx context.Context, m *Message, done func(Response)) error {
	if err := m.Validate(); err != nil {
		return err
	}
	return s.sendInWindow(ctx, wire.SubmitSM, m.appendBody, done)
}

func (s *Session) sendInWindow(ctx context.Context, command wire.Command, appendBody func([]byte) []byte, done func(Response)) error {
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
	s.scratch = appendBody(s.scratch[:0])
	s.sendLocked(command, s.scratch, done)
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
