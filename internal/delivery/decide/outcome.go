package decide

import (
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
)

// Outcome returns the entry for an attempt, with any retry or resend that follows
// it. It returns nil if the history has no place for the attempt. This is the one
// place where a retry is decided.
func Outcome(j *job.Job, result *bearer.Result, h History, retry config.Waits, facts Facts) *Entry {
	current := h.Current(j)
	if result.Outcome == bearer.Unsent || current == nil || facts.Cancel == CancelReported {
		return nil
	}
	// Another holder's attempt came first. Only an acceptance is still news.
	if h.Ahead(j) && (result.Outcome != bearer.Accepted || current.Resends != j.Resends) {
		return nil
	}
	after := *current
	after.Account, after.Segments = result.Bearer, result.Segments
	if len(result.Changes) > 0 {
		after.Warnings = slices.Concat(after.Warnings, result.Changes)
	}
	if result.Sent {
		after.Attempts++
	} else if !after.PartlyAccepted() {
		after.StartOver()
	}
	entry := &Entry{Event: outcomeEvent(&after, result, facts.Now)}
	entry.Next = plan(&after, result.Outcome, &entry.Event, retry)
	if facts.Cancel == CancelAsked {
		entry.Event.Next = time.Time{} // the push ends at its next step
	}
	return entry
}

func outcomeEvent(j *job.Job, result *bearer.Result, now time.Time) bus.Event {
	event := j.Event(bus.Retrying, now)
	event.Detail = result.Detail
	if result.Sent {
		event.Segments = result.Submits
	}
	switch result.Outcome {
	case bearer.Accepted:
		event.State, event.Final = bus.Submitted, !result.AwaitsReceipt
	case bearer.Deferred:
		event.Reason, event.Final = bus.Refused, false
	case bearer.Unsent, bearer.Unanswered:
		event.Reason, event.Final = bus.NoResponse, false
	case bearer.Expired:
		event.State = bus.Expired
		event = doubted(j, event, event.Detail)
	case bearer.Failed:
		event.State, event.Reason = bus.Failed, bus.Refused
	}
	return event
}

// plan returns how the push goes on, if it does, and says when in the event.
func plan(j *job.Job, outcome bearer.Outcome, event *bus.Event, retry config.Waits) *job.Progress {
	var wait time.Duration
	switch outcome {
	case bearer.Accepted:
		return planResend(j, event)
	case bearer.Deferred:
		wait = retry.After(j.Refusals)
	case bearer.Unanswered:
		// The first silence is the link's fault. More may be this push's.
		if j.Unanswered > 0 {
			wait = retry.After(j.Unanswered - 1)
		}
	default:
		return nil
	}
	event.Next = event.Time.Add(wait)
	if event.Next.After(j.Expiry) { // it comes back then, to end
		event.Next = j.Expiry
		event.Detail += "; it expires before the next try"
	}
	next := j.Progress
	next.Due = event.Next
	if outcome == bearer.Deferred {
		next.Refusals++
		return &next
	}
	next.Unanswered++
	next.StartOver() // a segment repeated alone could lie on the handset and join a later push
	return &next
}

func planResend(j *job.Job, event *bus.Event) *job.Progress {
	if j.Resends >= len(j.Resend) {
		return nil
	}
	due := event.Time.Add(j.Resend[j.Resends])
	if !due.Before(j.Expiry) {
		return nil
	}
	event.Next, event.Final = due, false
	return &job.Progress{Sequence: j.Sequence, Published: j.Published, Reference: j.Reference, Due: due, Attempts: j.Attempts, Resends: j.Resends + 1}
}
