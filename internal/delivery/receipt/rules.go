package receipt

import (
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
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
// head's. An SMSC may use an id again, or write it in another base.
func (n notice) namesAnother(head *record) bool {
	return head != nil && number.NamesAnother(n.Numbers, number.Digits(head.Event.To), head.Sender)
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

// tally is what a head's receipts add up to.
type tally struct {
	delivered []bool
	unknown   *heldVerdict
	verdict   *decide.Verdict // nil while they decide nothing
	failure   *bearer.Receipt // the one that decided, if it tells of a failure
}

// apply adds some receipts to those that a head has had. One that says unknown decides
// nothing, since some SMSCs say that of a message which is still on its way.
func apply(head *record, receipts []bearer.Receipt) tally {
	t := tally{delivered: slices.Clone(head.Delivered), unknown: head.Unknown}
	for _, receipt := range receipts {
		i := slices.Index(head.Keys, receipt.Key)
		switch {
		case i < 0, t.delivered[i]: // nothing takes a delivery back
		case receipt.State == bearer.StateDelivered:
			t.delivered[i] = true
		case receipt.State == bearer.StateUnknown:
			t.unknown = &heldVerdict{Segment: i, Detail: quote(head, i, receipt), Error: receipt.Error}
		default:
			t.verdict, t.failure = verdictOf(receipt.State), &receipt
			t.verdict.Detail, t.verdict.Error = quote(head, i, receipt), receipt.Error
			return t
		}
	}
	if t.unknown != nil && t.delivered[t.unknown.Segment] {
		t.unknown = nil
	}
	if !slices.Contains(t.delivered, false) {
		t.verdict = &decide.Verdict{State: bus.Delivered}
	}
	return t
}

// Weigh returns the verdict of some receipts on a submitted event, or nil while they decide
// nothing. It is for a sender that has no store.
func Weigh(submitted bus.Event, keys []string, terms bearer.Terms, receipts []bearer.Receipt) *decide.Verdict {
	if terms.Immediate {
		return &decide.Verdict{State: bus.Delivered}
	}
	if len(keys) == 0 || slices.Contains(keys, "") {
		return &decide.Verdict{State: bus.Unknown, Reason: bus.NoReceipt, Detail: "a segment got no id, so no receipt can be matched"}
	}
	return apply(&record{Event: &submitted, Keys: keys, Delivered: make([]bool, len(keys)), FirstOnly: terms.FirstOnly}, receipts).verdict
}

func quote(head *record, i int, receipt bearer.Receipt) string {
	how := ""
	if receipt.ByText {
		how = ", by its text,"
	}
	return fmt.Sprintf("the receipt for segment %d of %d%s says %v: %+q", head.segmentOf(i)+1, head.Event.Segments, how, receipt.State, receipt.Text)
}

func verdictOf(state bearer.State) *decide.Verdict {
	if state == bearer.StateExpired {
		return &decide.Verdict{State: bus.Expired, Reason: bus.Undeliverable}
	}
	return &decide.Verdict{State: bus.Failed, Reason: bus.Undeliverable}
}

// afterFailure returns the verdict of a receipt that tells of a failure, given what
// has become of the push meanwhile.
func afterFailure(head *record, t tally, cancelled bool, waits config.Waits, now time.Time) decide.Verdict {
	verdict := *t.verdict
	verdict.InDoubt = head.InDoubt
	switch {
	case cancelled && t.failure.State == bearer.StateDeleted && head.Event.Next.IsZero():
		verdict.State, verdict.Reason = head.afterRecall(1)
	case !cancelled && head.Sequel != nil && head.Push.Subject != "":
		verdict.Again = head.Sequel.After(*t.failure, time.Unix(head.ValidUntil, 0), waits, now)
	}
	return verdict
}

// afterRecall returns how a push ends once the network has given up some of a head's
// segments. A handset shows nothing of a push that lacks one.
func (r *record) afterRecall(withdrawn int) (bus.State, bus.Reason) {
	if r.InDoubt || r.Repeated && withdrawn < r.Event.Segments {
		return bus.Unknown, bus.NoResponse
	}
	return bus.Cancelled, ""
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
