package decide

import (
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
)

// Tracking says what is to become of the receipts of a push's segments.
type Tracking struct {
	// Await is the submitted events whose receipts decide a verdict. There are two
	// where two holders both had the push accepted.
	Await []bus.Event
	// Keep has the segments whose receipts must wait until the rest are accepted.
	Keep *job.Progress
	// Doubted has those of an unanswered attempt, which a late response may complete.
	Doubted *bearer.Result
	// Discard has those whose receipts no longer decide anything.
	Discard *bearer.Result
}

// Track is asked once the history has taken or refused the holder's own attempt,
// which is nil if it made none. The tracking of another holder's attempt is done
// again, since that holder may have stopped before it was stored.
func Track(j *job.Job, own *bearer.Result, h History) (t Tracking) {
	if own != nil && !own.Sent {
		own = nil
	}
	if own != nil && own.Outcome == bearer.Returned && h.Final == nil && !h.Ahead(j) {
		t.Keep = &job.Progress{Account: own.Bearer, Segments: own.Segments}
		return t
	}
	t.Discard = own
	if h.Final != nil || !h.Ahead(j) || h.judged(h.Attempt.Event.Attempt) {
		return t
	}
	event := h.Attempt.Event
	recorded := own != nil && own.Bearer == event.SMSC && slices.EqualFunc(own.Segments, event.SMSCIDs, hasID)
	switch {
	case event.State == bus.Submitted:
		t.Await = []bus.Event{event}
	case event.Reason == bus.Refused:
		t.Keep = h.Attempt.Next
	case recorded:
		t.Doubted = own
	default:
		return t
	}
	if recorded {
		t.Discard = nil
		return t
	}
	// Two copies of a partly accepted push share its earlier segments, whose receipts
	// still count for the one that is recorded.
	shared := func(segment job.Segment) bool { return segment.ID != "" && slices.Contains(event.SMSCIDs, segment.ID) }
	if own != nil && own.Bearer == event.SMSC && slices.ContainsFunc(own.Segments, shared) {
		rest := *own
		rest.Segments = slices.Clone(own.Segments)
		for i, segment := range rest.Segments {
			rest.Segments[i].Accepted = segment.Accepted && !shared(segment)
		}
		t.Discard = &rest
		return t
	}
	// The receipts of the other holder's submits may have been given up by now.
	if own != nil && own.Outcome == bearer.Accepted && own.AwaitsReceipt && event.State == bus.Submitted && sameSubmission(j, h.Attempt) {
		event.SMSC, event.Segments, event.SMSCIDs = own.Bearer, own.Submits, nil
		for _, segment := range own.Segments {
			event.SMSCIDs = append(event.SMSCIDs, segment.ID)
		}
		t.Await, t.Discard = append(t.Await, event), nil
	}
	return t
}

// sameSubmission reports whether an acceptance was of j as it stands, and not of a
// later resend.
func sameSubmission(j *job.Job, accepted *Entry) bool {
	if accepted.Next == nil {
		return j.Resends >= len(j.Resend)
	}
	return accepted.Next.Resends == j.Resends+1
}

func hasID(segment job.Segment, id string) bool { return segment.ID == id }

// Verdict is how one accepted submission ended.
type Verdict struct {
	State  bus.State
	Reason bus.Reason
	Detail string
	Error  string // the receipt's own code
	// InDoubt means that the network may have another copy.
	InDoubt bool
	// Again, if set, is how the push goes on in place of ending.
	Again *job.Progress
}

// Judge returns the entry for the verdict on a submitted event, or nil if the
// history has no place for it. It is final unless the push is to be sent again.
func Judge(submitted bus.Event, verdict Verdict, h History, now time.Time) *Entry {
	if h.Final != nil || h.judged(submitted.Attempt) {
		return nil
	}
	event := submitted
	event.State, event.Reason, event.Detail, event.ReceiptError = verdict.State, verdict.Reason, verdict.Detail, verdict.Error
	event.Time, event.Final = now, submitted.Next.IsZero()
	if event.Final && verdict.Again != nil {
		event.State, event.Final, event.Next = bus.Retrying, false, verdict.Again.Due
		return &Entry{Event: event, Next: verdict.Again}
	}
	if verdict.InDoubt && verdict.Reason == bus.Undeliverable {
		event = withCopyWarning(event)
	}
	if !now.Before(event.Next) || h.reaches(submitted.Attempt+1) {
		event.Next = time.Time{}
	}
	return &Entry{Event: event}
}

// Sequel is what must be kept of a submitted push that a receipt may send again.
type Sequel struct {
	Progress job.Progress `json:"progress"`
	Expiry   time.Time    `json:"expiry"`
	// Outlives says that the push lasts longer than the network keeps a segment.
	Outlives bool `json:"outlives,omitempty"`
}

// SequelOf returns that of a push's last planned submission.
func SequelOf(j *job.Job, attempt int, terms bearer.Terms) Sequel {
	progress := job.Progress{
		Sequence: j.Sequence, Published: j.Published, Reference: j.Reference,
		Attempts: attempt, Resends: j.Resends, Undelivered: j.Undelivered,
		Unanswered: j.Unanswered, TakenOver: j.TakenOver, TimedOut: j.TimedOut, // no receipt tells of a copy that was in doubt
	}
	return Sequel{Progress: progress, Expiry: j.Expiry, Outlives: terms.MaxValidity > 0 && j.Expiry.Sub(j.FirstDue()) > terms.MaxValidity}
}

// After returns how the push goes on after a receipt that tells of a failure, or nil
// if it ends. validUntil is when the validity of its segments ends.
func (s Sequel) After(receipt bearer.Receipt, validUntil time.Time, waits config.Waits, now time.Time) *job.Progress {
	// A validity is sent in whole seconds.
	const rounding = time.Second
	lapsed := receipt.State == bearer.StateExpired && s.Outlives
	if !lapsed && !receipt.Retry {
		return nil
	}
	next := s.Progress
	next.Undelivered++
	next.Due = now.Add(waits.After(s.Progress.Undelivered))
	if lapsed && now.After(validUntil.Add(-rounding)) {
		next.Due = now // it has waited in the SMSC
	}
	if s.Expiry.Sub(next.Due) <= rounding {
		return nil
	}
	return &next
}
