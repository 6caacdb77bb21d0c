package decide

import (
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
)

const (
	resendNote      = "; this was a resend, and the SMSC had accepted it before"
	undeliveredNote = "; the SMSC had accepted it before, and had not delivered it"
)

// Cancel is how far a cancel of a push has come.
type Cancel uint8

// The stages of a cancel.
const (
	NotCancelled Cancel = iota
	CancelAsked
	// CancelReported means that the final event is stored, though the status
	// stream may since have dropped it.
	CancelReported
)

// Facts is what is known of a push besides its history.
type Facts struct {
	Now       time.Time
	Rejection *job.Rejection
	Cancel    Cancel
	// NoLink names the push's route, if that is down.
	NoLink string
	// Blocked is the network's reason, if it lets an account of the route send nothing.
	Blocked string
}

// Action is what a push needs next.
type Action uint8

// The actions.
const (
	Send   Action = iota // offer it to its route, or let it wait for a link
	Wait                 // until Step.Due
	End                  // store the entry that [Ending] returns
	Forget               // nothing more is to be sent or reported by its holder
)

// Step is an action, for the push as far as its history has come.
type Step struct {
	Action Action
	Job    *job.Job // nil with Forget
	Due    time.Time
}

// Next says what a push needs now.
func Next(j *job.Job, h History, facts Facts) Step {
	j = h.Current(j)
	if j == nil || facts.Cancel == CancelReported {
		return Step{Action: Forget}
	}
	due := j.NotBefore
	if j.Due.After(due) {
		due = j.Due
	}
	switch {
	case facts.Rejection != nil, facts.Cancel == CancelAsked, hasExpired(j, facts.Now):
		return Step{Action: End, Job: j}
	case facts.Now.Before(due):
		return Step{Action: Wait, Job: j, Due: due}
	}
	return Step{Action: Send, Job: j}
}

func hasExpired(j *job.Job, now time.Time) bool {
	return !now.Before(j.Expiry) || !j.NotBefore.Before(j.Expiry)
}

// Ending returns the final entry of a push that must end unsent, or nil.
func Ending(j *job.Job, h History, facts Facts) *Entry {
	step := Next(j, h, facts)
	if step.Action != End {
		return nil
	}
	j = step.Job
	var event bus.Event
	switch {
	case facts.Cancel == CancelAsked:
		event = j.Event(bus.Cancelled, facts.Now)
		event = doubted(j, event, "it was cancelled")
	case facts.Rejection != nil:
		event = rejected(j, facts.Rejection, facts.Now)
	default:
		event = j.Event(bus.Expired, facts.Now)
		event.Detail = explainExpiry(j, facts)
		event = doubted(j, event, event.Detail)
	}
	return &Entry{Event: event}
}

// rejected allows for a push that was fit to send until the settings changed.
func rejected(j *job.Job, rejection *job.Rejection, now time.Time) bus.Event {
	event := j.Event(bus.Rejected, now)
	event.Reason, event.Detail = rejection.Reason, rejection.Detail
	switch {
	case j.Resends > 0:
		event.Detail += resendNote
	case j.Undelivered > 0 && j.Unanswered == 0:
		event.Detail += undeliveredNote
	case j.Unanswered > 0:
		return doubted(j, event, event.Detail)
	case j.TakenOver && rejection.Reason == bus.NoRoute:
		event.Detail += "; an instance lost hold of it earlier, and may have sent it if it had a route then"
	}
	return event
}

// doubted keeps an event from saying that a push was never sent, where it may have
// been. After an accepted submit, the history shows the truth anyway.
func doubted(j *job.Job, event bus.Event, cause string) bus.Event {
	if !j.InDoubt() || j.Resends > 0 {
		return event
	}
	event.State, event.Reason = bus.Unknown, bus.NoResponse
	event.Detail = cause + "; an earlier submit went unanswered, and the SMSC may have it"
	if j.Unanswered == 0 && !j.TimedOut {
		event.Detail = cause + "; an instance lost hold of it earlier, and may have sent it"
	}
	return event
}

func explainExpiry(j *job.Job, facts Facts) (detail string) {
	expiry := j.Expiry.UTC().Format(time.RFC3339)
	switch {
	case !j.Published.Before(j.Expiry):
		detail = "its expiry, " + expiry + ", had passed when it was published"
	case !j.NotBefore.Before(j.Expiry):
		detail = "its expiry, " + expiry + ", does not come after Push-Not-Before"
	case facts.Blocked != "":
		detail = "it expired at " + expiry + " while its account was blocked with " + facts.Blocked
	case facts.NoLink != "":
		detail = "it expired at " + expiry + " with no link to " + facts.NoLink
	default:
		detail = "it expired at " + expiry + " while it waited to be sent"
	}
	if j.Resends > 0 {
		detail += resendNote
	} else if j.Undelivered > 0 {
		detail += undeliveredNote
	}
	return detail
}

// TakeOver returns the progress of a push that another holder may have worked on.
// That holder may have sent any part of it, unless it was not yet due.
func TakeOver(j *job.Job, now time.Time) job.Progress {
	progress := j.Progress
	if now.Before(j.FirstDue()) || !j.Published.Before(j.Expiry) {
		return progress
	}
	progress.TakenOver = true
	progress.StartOver()
	return progress
}

// HasBegun reports whether part of a push may lie on the handset. Behind a backlog,
// its reference could come round again before the rest follows.
func HasBegun(p job.Progress) bool {
	betweenResends := p.Resends > 0 && p.Refusals+p.Throttles+p.Unanswered == 0 && !p.PartlyAccepted()
	return p.TakenOver || p.Reference != nil && !betweenResends
}
