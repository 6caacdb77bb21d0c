package store

import (
	"sync"
	"time"
)

// heldSet is the deliveries whose deadline this instance keeps extending.
type heldSet struct {
	mu         sync.Mutex
	deliveries map[heldKey]*Delivery
}

// heldKey has the time because a stream that is made anew repeats its sequences.
type heldKey struct {
	consumer string
	sequence uint64
	stored   int64
}

func keyOf(d *Delivery) heldKey { return heldKey{d.consumer, d.Sequence, d.Time.UnixNano()} }

// add reports false for a message that is held already. A server that was out of
// reach for a while delivers those again.
func (h *heldSet) add(d *Delivery) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.deliveries[keyOf(d)] != nil {
		return false
	}
	if h.deliveries == nil {
		h.deliveries = map[heldKey]*Delivery{}
	}
	h.deliveries[keyOf(d)] = d
	return true
}

func (h *heldSet) remove(deliveries ...*Delivery) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, d := range deliveries {
		delete(h.deliveries, keyOf(d))
	}
}

// extend holds the lock throughout: an extension that followed a Return would
// undo its delay.
func (h *heldSet) extend() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, d := range h.deliveries {
		if time.Since(d.Pulled) >= holdInterval {
			_ = d.source.InProgress() // several more follow within ackWait
		}
	}
}
