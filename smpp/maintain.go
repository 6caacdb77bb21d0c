package smpp

import (
	"context"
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
// wait before the next dial, which a [Backoff] chooses.
func Maintain(ctx context.Context, cfg Config, serve func(*Session), failed func(err error, retryIn time.Duration)) {
	var delays Backoff
	for ctx.Err() == nil {
		lasted, err := dialAndServe(ctx, cfg, serve)
		if ctx.Err() != nil {
			return
		}
		wait := delays.After(err, lasted)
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
