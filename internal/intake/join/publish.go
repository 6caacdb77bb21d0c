package join

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

// publishAll tries again until ctx ends, except where the queue is full. A push's id makes
// that safe.
func (j *Joiner) publishAll(ctx context.Context, msgs ...*nats.Msg) []error {
	const pause = 100 * time.Millisecond
	errs := make([]error, len(msgs))
	for i, result := range j.options.Store.Try(ctx, msgs...) {
		errs[i] = result.Err
	}
	for ctx.Err() == nil && slices.ContainsFunc(errs, isWorthRetrying) {
		loop.Sleep(ctx, pause)
		var positions []int
		var again []*nats.Msg
		for i, err := range errs {
			if isWorthRetrying(err) && ctx.Err() == nil {
				positions, again = append(positions, i), append(again, msgs[i])
			}
		}
		for i, result := range j.options.Store.Try(ctx, again...) {
			errs[positions[i]] = result.Err
		}
	}
	for i, err := range errs {
		if errors.Is(err, store.ErrFull) {
			errs[i] = bus.ErrQueueFull
		}
	}
	return errs
}

func isWorthRetrying(err error) bool {
	return err != nil && !errors.Is(err, store.ErrFull) && !errors.Is(err, store.ErrUnstorable)
}
