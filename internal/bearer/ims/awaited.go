package ims

import (
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/number"
)

// awaited is the segments that the phones have yet to acknowledge, by their RP reference.
// It is safe for concurrent use.
type awaited struct {
	mu       sync.Mutex
	segments [256]*segment
	last     *byte
}

type segment struct {
	callID  string
	digits  string // of the handset's number
	answers chan rp.Message
	// over means that only a late answer is of use, until the reference is needed again.
	over bool
}

// add takes the next free reference. The window is smaller than their number.
func (a *awaited) add(s *segment) (reference byte) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.last == nil { // so that one run of pushctl does not repeat the last one's
		a.last = new(byte(rand.N(256)))
	}
	*a.last++
	for a.segments[*a.last] != nil && !a.segments[*a.last].over {
		*a.last++
	}
	a.segments[*a.last] = s
	return *a.last
}

func (a *awaited) release(reference byte) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.segments[reference].over = true
}

// answer gives a segment its RP-ACK or RP-ERROR, and reports whether one awaited it. A
// phone that does not name our Call-ID must at least be the right phone.
func (a *awaited) answer(message rp.Message, inReplyTo, senders []string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := a.segments[message.Reference]
	if s == nil {
		return false
	}
	isHandset := func(sender string) bool { return number.Same(number.Digits(sender), s.digits) }
	matches := slices.Contains(inReplyTo, s.callID) || len(inReplyTo) == 0 && slices.ContainsFunc(senders, isHandset)
	if matches && len(s.answers) == 0 {
		s.answers <- message
	}
	return matches
}
