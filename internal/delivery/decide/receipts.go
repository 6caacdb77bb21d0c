package decide

import (
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/job"
)

// Tracking says what is to become of the receipts of a push's segments.
type Tracking struct {
	// Await is the submitted events whose receipts decide a verdict. There are two
	// where two holders both had the push accepted.
	Await []bus.Event
	// Keep has the segments whose receipts must wait until the rest are accepted.
	Keep *job.Progress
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
}

// Judge returns the entry for the verdict on a submitted event, or nil if the
// history has no place for it. It is final unless a resend was planned.
func Judge(submitted bus.Event, verdict Verdict, h History, now time.Time) *Entry {
	if h.Final != nil || h.judged(submitted.Attempt) {
		return nil
	}
	event := submitted
	event.State, event.Reason, event.Detail = verdict.State, verdict.Reason, verdict.Detail
	event.Time, event.Final = now, submitted.Next.IsZero()
	if !now.Before(event.Next) || h.reaches(submitted.Attempt+1) {
		event.Next = time.Time{}
	}
	return &Entry{Event: event}
}
