package dispatch

import (
	"context"
	"errors"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
)

// abandonment finds the pushes of a lane whose holder has died. The server delivers
// them again only to a pull, and a lane without a link is not pulled. Until then a
// cancel could not end them.
type abandonment struct {
	lookedAt time.Time
	front    uint64    // the first push, if it had been handed out at the last look
	since    time.Time // it has been so at every look
}

// through returns the last sequence that may have been abandoned, or 0.
func (a *abandonment) through(ctx context.Context, s *store.Store, lane string) (uint64, error) {
	const interval = store.AckWait / 5
	now := time.Now()
	if now.Sub(a.lookedAt) < interval {
		return 0, nil
	}
	a.lookedAt = now
	front, found, err := s.First(ctx, store.StreamWaiting, lane)
	if err != nil || !found {
		return 0, err
	}
	consumer, err := s.Consumer(ctx, store.StreamWaiting, store.ConsumerName(lane))
	switch {
	case errors.Is(err, store.ErrMissing):
		return 0, nil
	case err != nil || front.Sequence > consumer.Delivered:
		return 0, err
	case front.Sequence != a.front:
		a.front, a.since = front.Sequence, now
	}
	if now.Sub(a.since) < store.AckWait {
		return 0, nil
	}
	return consumer.Delivered, nil
}
