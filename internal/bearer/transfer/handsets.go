package transfer

import (
	"context"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer"
)

const (
	// maxInLine is how many pushes wait for a busy handset without a place in the window.
	maxInLine = 64
	// stalled is how long a full line may stand still before more pushes are put back.
	stalled = 2 * time.Second
)

// handsets gives each handset one push at a time, as TS 23.040 6.2 asks of an SMSC. The
// sender that has a handset also sends the pushes that have lined up for it.
type handsets struct {
	mu    sync.Mutex
	lines map[string]*line // of the busy handsets, by number
}

type line struct {
	waiting []*bearer.Attempt
	moved   chan struct{} // closed when it next does
	movedAt time.Time
}

// place is what a push gets from its handset.
type place uint8

const (
	atFront place = iota // the caller is to send it, and then to call next
	inLine
	noPlace
)

// join waits for room in a full line for as long as that moves.
func (h *handsets) join(ctx context.Context, number string, a *bearer.Attempt) place {
	for {
		got, full := h.tryJoin(number, a)
		if got != noPlace {
			return got
		}
		select {
		case <-full.moved:
		case <-time.After(time.Until(full.movedAt.Add(stalled))):
			return noPlace
		case <-ctx.Done():
			return noPlace
		}
	}
}

// tryJoin returns a copy of the line if that is full.
func (h *handsets) tryJoin(number string, a *bearer.Attempt) (place, line) {
	h.mu.Lock()
	defer h.mu.Unlock()
	l := h.lines[number]
	switch {
	case l == nil:
		h.lines[number] = &line{moved: make(chan struct{}), movedAt: time.Now()}
		return atFront, line{}
	case len(l.waiting) < maxInLine:
		l.waiting = append(l.waiting, a)
		return inLine, line{}
	}
	return noPlace, *l
}

// next returns the handset's next push, or frees the handset and returns nil.
func (h *handsets) next(number string) (a *bearer.Attempt) {
	h.mu.Lock()
	defer h.mu.Unlock()
	l := h.lines[number]
	close(l.moved)
	if len(l.waiting) == 0 {
		delete(h.lines, number)
		return nil
	}
	a, l.waiting = l.waiting[0], l.waiting[1:]
	l.moved, l.movedAt = make(chan struct{}), time.Now()
	return a
}
