package smppd

import (
	"sync"
	"time"
)

// windowWait is how long a request beyond the window waits for room. It slows a client
// that sends in bursts, which a refusal would not.
const windowWait = time.Second

// window bounds the requests of one connection that are worked on at once.
type window struct {
	slots chan struct{}
	// stuck means that the last wait was in vain. Further ones would hold up the client's
	// enquire_link, so there are none until there is room again. Only the reader uses it.
	stuck    bool
	draining sync.Mutex
}

func newWindow(size int) *window { return &window{slots: make(chan struct{}, size)} }

// enter calls beforeWait unless there is room at once.
func (w *window) enter(beforeWait func()) (entered bool) {
	select {
	case w.slots <- struct{}{}:
		w.stuck = false
		return true
	default:
	}
	beforeWait()
	if w.stuck {
		return false
	}
	select {
	case w.slots <- struct{}{}:
	case <-time.After(windowWait):
		w.stuck = true
	}
	return !w.stuck
}

func (w *window) leave() { <-w.slots }

// drain returns once every request that had entered has left.
func (w *window) drain() {
	w.draining.Lock()
	defer w.draining.Unlock()
	for range cap(w.slots) {
		w.slots <- struct{}{}
	}
	for range cap(w.slots) {
		<-w.slots
	}
}
