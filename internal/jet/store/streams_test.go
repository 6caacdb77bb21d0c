package store

import (
	"testing"

	"github.com/pushd/pushd/bus"
)

func TestSetupLowersALimitOnlyWithAMargin(t *testing.T) {
	ctx, s := open(t)
	fill(ctx, t, s, bus.SubjectSubmit, 40, 1<<10)
	for _, c := range []struct {
		kibibytes int64
		allowed   bool
	}{{64, true}, {32, false}, {60, false}, {256, true}, {100, true}} {
		limits := testLimits
		limits.QueueMaxBytes = c.kibibytes << 10
		if err := s.Setup(ctx, limits); (err == nil) != c.allowed {
			t.Errorf("a limit of %d KiB: %v", c.kibibytes, err)
		}
		wantStored(ctx, t, s, bus.StreamQueue, 40)
	}
}

func TestAStartKnowsThatTheWaitingStreamIsFull(t *testing.T) {
	ctx, s := open(t)
	if s.waiting.full() {
		t.Error("an empty stream is full")
	}
	fill(ctx, t, s, testLane, 64, 1<<10)
	next, err := New(s.conn, s.log)
	must(t, err)
	must(t, next.Setup(ctx, testLimits))
	if !s.waiting.full() || !next.waiting.full() {
		t.Errorf("full for the writer: %v; for the next instance: %v", s.waiting.full(), next.waiting.full())
	}
}
