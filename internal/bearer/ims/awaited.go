package ims

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/number"
)

// maxSlowPhones bounds those that are remembered to have answered late.
const maxSlowPhones = 1024

// awaited is the segments that the phones have yet to acknowledge, by their RP reference.
// It is safe for concurrent use.
type awaited struct {
	mu       sync.Mutex
	segments [256]*segment
	last     *byte
	slow     []string // the digits of phones that have answered late
}

type segment struct {
	callID  string
	digits  string // of the handset's number
	answers chan rp.Message

	// over means that only a late answer is of use. One may come until doubtUntil.
	over       bool
	doubtUntil time.Time
	// needsCallID means that an earlier segment's answer may come under this reference.
	needsCallID bool
}

// add takes the next reference that no answer is expected under, or else the one whose
// late answer is the least likely. The window is smaller than their number.
func (a *awaited) add(s *segment) (reference byte) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.last == nil { // so that one run of pushctl does not repeat the last one's
		a.last = new(byte(rand.N(256)))
	}
	var displaced *segment
	for i := range len(a.segments) {
		candidate := *a.last + 1 + byte(i)
		old := a.segments[candidate]
		if old == nil || old.over && time.Now().After(old.doubtUntil) {
			reference, displaced = candidate, nil
			break
		}
		if old.over && (displaced == nil || old.doubtUntil.Before(displaced.doubtUntil)) {
			reference, displaced = candidate, old
		}
	}
	s.needsCallID = displaced != nil && displaced.digits == s.digits
	*a.last, a.segments[reference] = reference, s
	return reference
}

// release ends the wait for a segment. doubt is how long its answer may still come.
func (a *awaited) release(s *segment, doubt time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	s.over = true
	if doubt > 0 {
		s.doubtUntil = time.Now().Add(doubt)
	}
}

// answer gives a segment its RP-ACK or RP-ERROR, and reports whether it has one. A phone
// that does not name our Call-ID must at least be the right phone.
func (a *awaited) answer(message rp.Message, inReplyTo, senders []string) (matched, late bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := a.segments[message.Reference]
	if s == nil {
		return false, false
	}
	isHandset := func(sender string) bool { return number.Same(sender, s.digits) }
	byNumber := len(inReplyTo) == 0 && !s.needsCallID && slices.ContainsFunc(senders, isHandset)
	if !byNumber && !slices.Contains(inReplyTo, s.callID) {
		return false, false
	}
	if len(s.answers) == 0 {
		s.answers <- message
	}
	late = !s.doubtUntil.IsZero()
	if late && !slices.Contains(a.slow, s.digits) {
		a.slow = append(a.slow[max(len(a.slow)+1-maxSlowPhones, 0):], s.digits)
	}
	return true, late
}

func (a *awaited) isSlow(digits string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Contains(a.slow, digits)
}
