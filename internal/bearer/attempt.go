package bearer

import (
	"context"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
)

// Outcome is how an attempt ended. Where segments differ, the greatest counts.
type Outcome uint8

// The outcomes.
const (
	Accepted   Outcome = iota
	Unsent             // no segment went
	Deferred           // some segments were refused for now; the rest stand
	Unanswered         // the network may or may not have some segments
	Expired            // it expired before every segment could go
	Failed
)

// Permit is the core's word on whether a push may still be sent.
type Permit interface {
	// MaySend is asked just before each segment goes. It may wait a few seconds.
	MaySend(ctx context.Context) bool
}

// Attempt is one offer of a push to a bearer, which does not change the job.
type Attempt struct {
	Job *job.Job
	Permit
	Result

	weight int64 // its share of the unsettled segments
}

// Result is what the bearer says of an attempt.
type Result struct {
	Bearer  string
	Outcome Outcome
	Detail  string
	// Sent is false where the attempt ended before any segment went.
	Sent bool
	// Submits is how many the whole push takes.
	Submits int
	// Segments is by submit, for a bearer whose network answers each.
	Segments []job.Segment
	// AwaitsReceipt says that a receipt will follow an acceptance.
	AwaitsReceipt bool
	// Changes says how the bearer altered the push to make it fit.
	Changes []string
}

// Begin names the bearer, and keeps the segments that it accepted before. Any other
// bearer must send them all.
func (a *Attempt) Begin(bearer string, submits int) {
	a.Bearer, a.Submits = bearer, submits
	if a.Job.Account == bearer && len(a.Job.Segments) == submits {
		a.Segments = slices.Clone(a.Job.Segments)
		return
	}
	a.Segments = make([]job.Segment, submits)
}

// Clear reports whether the next segment may go now. If not, it notes why.
func (a *Attempt) Clear(ctx context.Context) bool {
	if !a.MaySend(ctx) {
		a.Interrupt("this instance lost hold of it")
		return false
	}
	if !time.Now().Before(a.Job.Expiry) {
		a.Worsen(Expired, "it expired at "+a.Job.Expiry.UTC().Format(time.RFC3339)+" before it could be sent whole")
		return false
	}
	return true
}

// Interrupt notes that the remaining segments cannot go.
func (a *Attempt) Interrupt(cause string) {
	if a.Sent {
		a.Worsen(Unanswered, cause+" between its segments")
		return
	}
	a.Worsen(Unsent, cause)
}

// Worsen keeps the first detail of the greatest outcome.
func (r *Result) Worsen(outcome Outcome, detail string) {
	if outcome > r.Outcome {
		r.Outcome, r.Detail = outcome, detail
	}
}
