package smpp

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

// Unbind ends the session in order. It stops taking submits and waits for the
// outstanding ones. It then stops taking deliveries, refusing them for the SMSC
// to send again, and waits for those that are unanswered. Last it sends unbind
// and reads on until the answer. Each wait lasts at most the response timeout,
// and the connection is dropped if ctx ends first.
//
// Whatever the result, the session has ended and Done is closed on return, so a
// callback must not call Unbind. The error is nil if the session ended as
// asked, by this call or an earlier one.
func (s *Session) Unbind(ctx context.Context) error {
	stop := context.AfterFunc(ctx, func() { s.abort(fmt.Errorf("smpp: unbind: %w", ctx.Err())) })
	defer stop()

	s.mu.Lock()
	first := s.phase == phaseOpen
	s.advanceLocked(phaseNoSubmits)
	s.mu.Unlock()
	if first {
		s.drainAndUnbind()
	}
	<-s.done
	if err := s.Err(); !errors.Is(err, ErrClosed) {
		return err
	}
	return nil
}

func (s *Session) drainAndUnbind() {
	s.awaitZero(&s.submits, nil)
	s.advance(phaseNoDeliveries)
	s.awaitZero(&s.deliveries, time.After(s.cfg.ResponseTimeout))
	s.advance(phaseUnbindSent)

	// send fails only if the session has ended, which is all that is wanted.
	_ = s.send(wire.Unbind, nil, func(r Response) {
		if r.Err != nil {
			s.abort(fmt.Errorf("smpp: unbind: %w", r.Err))
			return
		}
		s.end(ErrClosed)
	})
}

func (s *Session) advance(to phase) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.advanceLocked(to)
}

// awaitZero waits for a count guarded by s.mu to reach zero, for giveUp, or for
// the session to end.
func (s *Session) awaitZero(count *int, giveUp <-chan time.Time) {
	for {
		s.mu.Lock()
		left := *count
		s.mu.Unlock()
		if left == 0 {
			return
		}
		select {
		case <-s.settled:
		case <-giveUp:
			return
		case <-s.ended:
			return
		}
	}
}

// countDown lowers a count that awaitZero may be waiting for.
func (s *Session) countDown(count *int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if *count--; *count == 0 && s.phase != phaseOpen {
		select {
		case s.settled <- struct{}{}:
		default:
		}
	}
}
