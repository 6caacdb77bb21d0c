package smsc

import (
	"context"
	"time"

	"github.com/pushd/pushd/internal/bearer"
)

// idleTrial is how long a bind waits for a push to try before it counts as up. An
// instance that is not ready may otherwise never be given one.
const idleTrial = 20 * time.Second

// try sends one push and waits for its outcome. Meanwhile the link counts as down, so
// that the other pushes go elsewhere or wait unharmed.
func (s *sender) try(taking, sending context.Context) {
	if taking.Err() != nil {
		return
	}
	a := s.takeForTrial(taking)
	if a == nil {
		return
	}
	e := &exchange{Attempt: a, concluded: make(chan struct{})}
	s.send(sending, e)
	select {
	case <-e.concluded:
	case <-taking.Done():
	}
}

func (s *sender) takeForTrial(ctx context.Context) *bearer.Attempt {
	s.source.LinkChanged(s.host, true)
	defer s.source.LinkChanged(s.host, false)
	soon, cancel := context.WithTimeout(ctx, idleTrial)
	defer cancel()
	a := s.take(soon)
	if a != nil {
		return s.leastTried(ctx, a)
	}
	if ctx.Err() != nil {
		return nil
	}
	s.bindsUp.Add(1)
	defer s.bindsUp.Add(-1)
	return s.take(ctx)
}

// leastTried looks briefly for a better push to try than a. One that has been refused
// or ignored may be the cause of that, and each silence brings it nearer to its end.
func (s *sender) leastTried(ctx context.Context, a *bearer.Attempt) *bearer.Attempt {
	const most, brief = 256, 100 * time.Millisecond
	tries := func(a *bearer.Attempt) int { return a.Job.Returns + a.Job.Unanswered }
	ctx, cancel := context.WithTimeout(ctx, brief)
	defer cancel()
	var passedOver []*bearer.Attempt
	for tries(a) > 0 && len(passedOver) < most {
		other := s.source.Take(ctx, s.host)
		if other == nil {
			break
		}
		if tries(other) < tries(a) {
			a, other = other, a
		}
		other.Worsen(bearer.Unsent, "another push was tried")
		passedOver = append(passedOver, other)
	}
	if len(passedOver) > 0 {
		s.source.Settle(passedOver)
	}
	return a
}

func (l *Link) judgeTrial(e *exchange) {
	if e.Outcome != bearer.Accepted {
		return
	}
	isNews := l.state.unblock()
	if isNews {
		l.log.Info("the account can send again")
	}
}
