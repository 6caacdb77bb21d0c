package natsjs

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

func TestSetupLowersALimitOnlyWithAMargin(t *testing.T) {
	f := open(t)
	f.fill(bus.SubjectSubmit, 40, 1<<10)
	for _, c := range []struct {
		kibibytes int64
		allowed   bool
	}{{64, true}, {32, false}, {60, false}, {256, true}, {100, true}} {
		limits := testLimits
		limits.QueueMaxBytes = c.kibibytes << 10
		err := f.backend.Setup(f.ctx, limits)
		if (err == nil) != c.allowed {
			t.Errorf("a limit of %d KiB: %v", c.kibibytes, err)
		}
		f.wantStored(bus.StreamQueue, 40)
	}
}

func TestAStartKnowsThatTheWaitingStreamIsFull(t *testing.T) {
	f := open(t)
	full := func(s *store.Store) bool {
		ctx, cancel := context.WithTimeout(f.ctx, 50*time.Millisecond)
		defer cancel()
		s.AwaitRoom(ctx)
		return ctx.Err() != nil
	}
	must(t, f.LimitWaiting(f.ctx, testLimits.QueueMaxBytes))
	f.AwaitRoom(f.ctx)
	must(t, f.ctx.Err())
	f.fill(testLane, 64, 1<<10)
	next := store.New(f.backend, f.backend.log)
	must(t, next.LimitWaiting(f.ctx, testLimits.QueueMaxBytes))
	if !full(f.Store) || !full(next) {
		t.Errorf("full for the writer: %v; for the next instance: %v", full(f.Store), full(next))
	}
}

func TestRepairMakesEachStreamAgain(t *testing.T) {
	f := open(t)
	for _, stream := range allStreams {
		must(t, f.backend.js.DeleteStream(f.ctx, stream))
		_, err := f.State(f.ctx, stream)
		if !errors.Is(err, store.ErrMissing) {
			t.Errorf("without %s: %v", stream, err)
		}
		must(t, f.Repair(f.ctx))
		f.wantStored(stream, 0)
	}
}
