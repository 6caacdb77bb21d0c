package receipt

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/number"
)

// The functions of this file are pure: they decide, and the others read and write.

// settled is when a missing record is unlikely to be merely late.
const settled = 2 * time.Second

// fate is what becomes of a receipt at one look.
type fate uint8

const (
	matched fate = iota // it belongs to an open push
	stray               // no record has its key, or only that of a push to another handset
	early               // its push is not yet accepted whole, or its record may be on its way
	spent               // it is late, or a repeat
)

// keys returns those to look under. The fallback is held back at first, since it
// might be another push's while the right record is on its way.
func (n notice) keys(now time.Time) []string {
	if n.Fallback != "" && now.Sub(n.Received) > settled {
		return []string{n.Key, n.Fallback}
	}
	return []string{n.Key}
}

// find returns the first of the receipt's keys that has a record which may be its own.
func (n notice) find(known records, now time.Time) (key string, r *record) {
	for _, key := range n.keys(now) {
		if r := known[subjectOf(n.Account, key)]; r != nil && !n.namesAnother(known.headOf(r)) {
			return key, r
		}
	}
	return n.Key, nil
}

// namesAnother reports whether the receipt is plainly for another handset than a
// head's. An SMSC may use an id again, and may swap or leave out the addresses.
func (n notice) namesAnother(head *record) (another bool) {
	if head == nil {
		return false
	}
	handset := number.Tail(head.Event.To)
	for _, named := range n.Numbers {
		if named != "" && strings.HasSuffix(named, handset) {
			return false
		}
		another = another || named != "" && named != head.Sender
	}
	return another
}

// match says what becomes of a receipt. With matched it gives the key and the head.
func match(n notice, known records, now time.Time) (f fate, key string, head *record) {
	key, r := n.find(known, now)
	head = known.headOf(r)
	switch {
	case head != nil:
		return matched, key, head
	case r == nil, r.Kind == kindPart && known[r.headSubject()] == nil:
		return stray, key, nil
	case r.Kind == kindEarly && now.Before(r.Until):
		return early, key, nil
	case r.Kind == kindPart && known[r.headSubject()].Kind == kindEarly: // its head is on its way
		return early, key, nil
	case r.Kind != kindEarly && now.Sub(n.Received) < settled: // the id may be in use again
		return early, key, nil
	}
	return spent, key, nil
}

// apply returns which of a head's segments are delivered after some receipts, and
// the verdict if they decide one.
func apply(head *record, receipts []bearer.Receipt) (delivered []bool, verdict *decide.Verdict) {
	delivered = slices.Clone(head.Delivered)
	for _, receipt := range receipts {
		i := slices.Index(head.Keys, receipt.Key)
		switch {
		case i < 0:
		case receipt.State == bearer.StateDelivered:
			delivered[i] = true
		default:
			segments := head.Event.Segments
			verdict = verdictOf(receipt.State)
			verdict.Detail = fmt.Sprintf("the receipt for segment %d of %d says %v: %+q", segments-len(head.Keys)+i+1, segments, receipt.State, receipt.Text)
			return delivered, verdict
		}
	}
	if slices.Contains(delivered, false) {
		return delivered, nil
	}
	return delivered, &decide.Verdict{State: bus.Delivered}
}

func verdictOf(state bearer.State) *decide.Verdict {
	switch state {
	case bearer.StateExpired:
		return &decide.Verdict{State: bus.Expired, Reason: bus.Undeliverable}
	case bearer.StateUnknown:
		return &decide.Verdict{State: bus.Unknown, Reason: bus.NoReceipt}
	default:
		return &decide.Verdict{State: bus.Failed, Reason: bus.Undeliverable}
	}
}

// replaces reports whether a new record takes the place of the one under its key.
// An SMSC that restarts may use its ids again, and receipts then belong to the
// newer push. But a push's tracking may also be stored twice, or late.
func (r *record) replaces(old *record) bool {
	switch {
	case old == nil:
		return true
	case r.Submission != "" && old.Submission == r.Submission:
		return false
	}
	return r.Kind != kindEarly || old.Queued != r.Queued
}
