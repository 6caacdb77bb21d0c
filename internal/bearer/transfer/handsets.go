package transfer

import (
	"context"
	"sync"
	"time"
)

// slowHandset is how long a segment may be unanswered before the other pushes to its
// handset give up their places in the window.
const slowHandset = 2 * time.Second

// handsets gives each handset one push at a time, as TS 23.040 6.2 asks of an SMSC.
type handsets struct {
	mu    sync.Mutex
	turns map[string]*turn
}

// turn is one push's hold on its handset.
type turn struct {
	handsets *handsets
	number   string
	over     chan struct{}
	slowAt   time.Time // guarded by the lock of handsets
}

// await returns nil if the handset is slow to answer another push, or if ctx ends.
func (h *handsets) await(ctx context.Context, number string) *turn {
	for ctx.Err() == nil {
		current, own, patience := h.claim(number)
		if own {
			return current
		}
		if patience <= 0 {
			return nil
		}
		select {
		case <-current.over:
		case <-time.After(patience):
		case <-ctx.Done():
		}
	}
	return nil
}

func (h *handsets) claim(number string) (current *turn, own bool, untilSlow time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if current = h.turns[number]; current != nil {
		return current, false, time.Until(current.slowAt)
	}
	if h.turns == nil {
		h.turns = map[string]*turn{}
	}
	h.turns[number] = &turn{handsets: h, number: number, over: make(chan struct{}), slowAt: time.Now().Add(slowHandset)}
	return h.turns[number], true, 0
}

// renew notes that another segment is about to go.
func (t *turn) renew() {
	t.handsets.mu.Lock()
	defer t.handsets.mu.Unlock()
	t.slowAt = time.Now().Add(slowHandset)
}

func (t *turn) end() {
	t.handsets.mu.Lock()
	defer t.handsets.mu.Unlock()
	delete(t.handsets.turns, t.number)
	close(t.over)
}
