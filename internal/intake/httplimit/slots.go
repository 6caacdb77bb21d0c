package httplimit

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// grace is how long a connection may wait for its client before it can be made
// to give way. It spares a client that is between two prompt requests.
const grace = 250 * time.Millisecond

// slots is the connections that are open.
type slots struct {
	taken   chan struct{}
	waiters atomic.Int32

	mu    sync.Mutex
	conns map[*conn]struct{} // those not yet evicted
}

func newSlots(count int) *slots {
	return &slots{taken: make(chan struct{}, count), conns: map[*conn]struct{}{}}
}

// wanted reports whether a new connection waits for a slot.
func (s *slots) wanted() bool { return s.waiters.Load() > 0 }

// acquire waits for a free slot, and frees one if it can.
func (s *slots) acquire(ctx context.Context) error {
	select {
	case s.taken <- struct{}{}:
		return nil
	default:
	}
	s.waiters.Add(1)
	defer s.waiters.Add(-1)
	for {
		s.evictSlowest()
		select {
		case s.taken <- struct{}{}:
			return nil
		case <-time.After(grace / 10):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// fill puts a connection in the slot that was acquired for it.
func (s *slots) fill(c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.conns[c] = struct{}{}
}

func (s *slots) release(c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
	<-s.taken
}

// evictSlowest ends the connection that has waited longest for its client, if
// that is longer than grace.
func (s *slots) evictSlowest() {
	s.mu.Lock()
	defer s.mu.Unlock()
	cutoff := time.Now().Add(-grace)
	var slowest *conn
	earliest := cutoff
	for c := range s.conns {
		since, waiting := c.waitingSince()
		if waiting && since.Before(earliest) {
			slowest, earliest = c, since
		}
	}
	if slowest == nil {
		return
	}
	evicted := slowest.evict(cutoff)
	if evicted {
		delete(s.conns, slowest)
	}
}
