package decide

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
)

// Retries is how long a push waits between attempts, and when it has had enough.
type Retries struct {
	Waits         config.Waits
	MaxUnanswered int
}

// RetriesOf returns those of the settings.
func RetriesOf(cfg *config.Config) Retries { return Retries{cfg.Retry, cfg.MaxUnanswered} }

// Outcome returns the entry for an attempt, with any retry or resend that follows
// it. It returns nil if the history has no place for the attempt. This is the one
// place where a retry is decided.
func Outcome(j *job.Job, result *bearer.Result, h History, retry Retries, facts Facts) *Entry {
	current := h.Current(j)
	if result.Outcome == bearer.Unsent || result.Outcome == bearer.Returned || current == nil || facts.Cancel == CancelReported {
		return nil
	}
	// Another holder's attempt came first. Only an acceptance is still news.
	if h.Ahead(j) && (result.Outcome != bearer.Accepted || current.Resends != j.Resends) {
		return nil
	}
	after := *current
	after.Account, after.Host, after.Segments, after.Returns = result.Bearer, result.Host, result.Segments, 0
	after.Addresses = cmp.Or(result.Addresses, after.Addresses)
	if len(result.Changes) > 0 {
		after.Warnings = slices.Concat(after.Warnings, result.Changes)
	}
	if result.Sent {
		after.Attempts++
	} else if !after.PartlyAccepted() {
		after.StartOver()
	}
	entry := &Entry{Event: outcomeEvent(&after, result, facts.Now)}
	entry.Next = plan(&after, result, &entry.Event, retry)
	if facts.Cancel == CancelAsked {
		entry.Event.Next = time.Time{} // the push ends at its next step
	}
	return entry
}

func outcomeEvent(j *job.Job, result *bearer.Result, now time.Time) bus.Event {
	event := j.Event(bus.Retrying, now)
	event.Detail, event.SMSCStatus, event.SMSCText = result.Detail, result.Refusal.Status, result.Refusal.Text
	if result.Sent {
		event.Segments = result.Submits
	}
	switch result.Outcome {
	case bearer.Accepted:
		event.State, event.Final = bus.Submitted, !result.AwaitsReceipt
	case bearer.Deferred:
		event.Reason, event.Final = bus.Refused, false
	case bearer.Unsent, bearer.Returned, bearer.Unanswered:
		event.Reason, event.Final = bus.NoResponse, false
	case bearer.Expired:
		event.State = bus.Expired
		event = doubted(j, event, event.Detail)
	case bearer.Failed:
		event.State, event.Reason = bus.Failed, bus.Refused
		if j.InDoubt() {
			event = withCopyWarning(event)
		}
	}
	return event
}

// withCopyWarning is for the failure of one attempt at a push that is in doubt.
func withCopyWarning(event bus.Event) bus.Event {
	event.Warnings = append(slices.Clip(event.Warnings), "the SMSC may have a copy from an earlier attempt, and may have delivered that")
	return event
}

// plan returns how the push goes on, if it does, and says when in the event.
func plan(j *job.Job, result *bearer.Result, event *bus.Event, retry Retries) *job.Progress {
	// The bearer answers throttling by slowing down, so the push's own wait grows slowly.
	const throttlesPerWait = 10
	var wait time.Duration
	next := j.Progress
	switch {
	case result.Outcome == bearer.Accepted:
		return planResend(j, event)
	case result.Outcome == bearer.Deferred && result.Refusal.Throttled:
		wait = retry.Waits.After(j.Throttles / throttlesPerWait)
		next.Throttles++
	case result.Outcome == bearer.Deferred:
		wait = retry.Waits.After(j.Refusals)
		next.Refusals++
		if result.Refusal.InDoubt {
			next.TimedOut = true
			next.StartOver()
		}
	case result.Outcome != bearer.Unanswered:
		return nil
	case j.Unanswered+1 >= retry.MaxUnanswered:
		event.State, event.Final = bus.Unknown, true
		event.Detail += fmt.Sprintf("; after %d unanswered attempts it is not sent again, and the SMSC may have it", j.Unanswered+1)
		return nil
	default:
		// The first silence is the link's fault. More may be this push's.
		if j.Unanswered > 0 {
			wait = retry.Waits.After(j.Unanswered - 1)
		}
		next.Unanswered++
		next.StartOver() // a segment repeated alone could lie on the handset and join a later push
	}
	event.Next = event.Time.Add(wait)
	if event.Next.After(j.Expiry) { // it comes back then, to end
		event.Next = j.Expiry
		event.Detail += "; it expires before the next try"
	}
	next.Due = event.Next
	return &next
}

// PutBack returns the progress of a push that a link has returned. That is no attempt,
// and has no event. If the progress is lost in a fault, the whole push goes again.
func PutBack(j *job.Job, result *bearer.Result, now time.Time) job.Progress {
	// One that comes back again and again may be the cause, and must let others pass.
	const atOnce, wait = 3, 5 * time.Second
	next := j.Progress
	next.Returns++
	if next.Returns > atOnce {
		next.Due = now.Add(min(wait, j.Expiry.Sub(now)))
	}
	if (job.Progress{Segments: result.Segments}).PartlyAccepted() {
		next.Account, next.Host, next.Segments = result.Bearer, result.Host, result.Segments
	}
	return next
}

func planResend(j *job.Job, event *bus.Event) *job.Progress {
	if j.Resends >= len(j.Resend) || j.Undelivered > 0 {
		return nil
	}
	due := event.Time.Add(j.Resend[j.Resends])
	if !due.Before(j.Expiry) {
		return nil
	}
	event.Next, event.Final = due, false
	return &job.Progress{Sequence: j.Sequence, Published: j.Published, Reference: j.Reference, Due: due, Attempts: j.Attempts, Resends: j.Resends + 1}
}
