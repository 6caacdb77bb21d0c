package smpp

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"
)

// Maintain keeps one bind up until ctx ends, and returns after the last session
// has closed.
//
// It calls serve with each new session. serve returns when the session or ctx
// ends, calling Unbind first if it wants to: ctx does not close the session,
// but Maintain does once serve has returned.
//
// failed, unless nil, is told of each failed dial and lost session, and of the
// wait before the next dial. The wait is jittered and doubles from 200 ms to at
// most 10 s. It starts afresh only after a session has lasted 10 s, so a link
// that flaps backs off too. After a wrong password, system id or system type
// it is one to two minutes, since SMSCs lock an account that keeps trying.
func Maintain(ctx context.Context, cfg Config, serve func(*Session), failed func(err error, retryIn time.Duration)) {
	var delays backoff
	for ctx.Err() == nil {
		lasted, err := dialAndServe(ctx, cfg, serve)
		if ctx.Err() != nil {
			return
		}
		wait := delays.after(err, lasted)
		if failed != nil {
			failed(err, wait)
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
		}
	}
}

func dialAndServe(ctx context.Context, cfg Config, serve func(*Session)) (lasted time.Duration, err error) {
	s, err := Dial(ctx, cfg)
	if err != nil {
		return 0, err
	}
	start := time.Now()
	serve(s)
	s.closeUnlessEnded()
	<-s.Done()
	return time.Since(start), s.Err()
}

// closeUnlessEnded spares a session that may still be writing its unbind_resp.
func (s *Session) closeUnlessEnded() {
	if s.Err() == nil {
		s.abort(ErrClosed)
	}
}

const (
	firstBackoff       = 200 * time.Millisecond
	maxBackoff         = 10 * time.Second
	credentialsBackoff = 2 * time.Minute
	stableSession      = 10 * time.Second
)

// backoff chooses the waits between dials.
type backoff struct {
	ceiling time.Duration
}

// after returns the wait after a failure that ended a session of the given length.
func (b *backoff) after(err error, lasted time.Duration) time.Duration {
	if refusal, ok := errors.AsType[*BindError](err); ok && refusal.blamesCredentials() {
		return jitter(credentialsBackoff)
	}
	if lasted >= stableSession {
		b.ceiling = 0
	}
	b.ceiling = min(max(2*b.ceiling, firstBackoff), maxBackoff)
	return jitter(b.ceiling)
}

// jitter keeps binds that failed together from dialling together.
func jitter(ceiling time.Duration) time.Duration {
	return ceiling - rand.N(ceiling/2)
}
