package store

import (
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// heldSet is the deliveries whose deadline this instance keeps extending.
type heldSet struct {
	mu         sync.Mutex
	deliveries map[heldKey]*Delivery
}

// heldKey has the time because a stream that is made anew repeats its sequences.
type heldKey struct {
	feed     string // its Name
	sequence uint64
	stored   int64
}

func keyOf(d *Delivery) heldKey { return heldKey{d.feed, d.Sequence, d.Time.UnixNano()} }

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
		if d.released != nil {
			close(d.released)
			d.released = nil
		}
	}
}

// awaitOriginals waits until the deliveries that a batch was moved from are
// acknowledged. A server that restarts recognises a repeated move only while the
// copy is still stored, so the copy must not end before its original.
func (h *heldSet) awaitOriginals(batch []*Delivery) {
	var timeout <-chan time.Time // an original may itself be waiting for this feed to make room
	for _, moved := range batch {
		released := h.watch(moved.Header.Get(jetstream.MsgIDHeader))
		if released == nil {
			continue
		}
		if timeout == nil {
			timeout = time.After(silenceLimit)
		}
		select {
		case <-released:
		case <-timeout:
			return
		}
	}
}

// watch returns nil unless the message with this [Record.Key] is held.
func (h *heldSet) watch(key string) <-chan struct{} {
	storedText, sequenceText, _ := strings.Cut(key, "-")
	stored, _ := strconv.ParseInt(storedText, 36, 64)
	sequence, _ := strconv.ParseUint(sequenceText, 36, 64)
	h.mu.Lock()
	defer h.mu.Unlock()
	d := h.deliveries[heldKey{sequence: sequence, stored: stored}]
	if d == nil {
		return nil
	}
	if d.released == nil {
		d.released = make(chan struct{})
	}
	return d.released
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
