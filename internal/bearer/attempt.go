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
	Returned           // the link or the account is at fault, and the network has only the segments that it accepted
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
	Bearer string
	// Host tells apart the hosts of a bearer that has several.
	Host string
	// Addresses is zero for a bearer that dials no number.
	Addresses job.Addresses
	Outcome   Outcome
	Detail    string
	Refusal   Refusal // the one that Detail describes, if any
	// Sent is false where the attempt ended before any segment went.
	Sent bool
	// Submits is how many the whole push takes.
	Submits int
	// Segments is by submit, for a bearer whose network answers each.
	Segments []job.Segment
	// AwaitsReceipt says that a verdict will follow an acceptance.
	AwaitsReceipt bool
	// Changes says how the bearer altered the push to make it fit.
	Changes []string
}

// Refusal is the network's word on a segment that it did not take.
type Refusal struct {
	Status uint32
	Text   string
	// Throttled means that the bearer went too fast, and has slowed down.
	Throttled bool
	// InDoubt means that the handset may have the segment all the same.
	InDoubt bool
	// Away is the handset's number as dialled, if it is out of reach for now.
	Away string
}

// Begin names the bearer and its host, and keeps the segments that those accepted
// before. Any other must send them all.
func (a *Attempt) Begin(bearer, host string, submits int) {
	a.Bearer, a.Host, a.Submits = bearer, host, submits
	if a.Job.Account == bearer && a.Job.Host == host && len(a.Job.Segments) == submits {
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
func (r *Result) Worsen(outcome Outcome, detail string) { r.Refuse(outcome, detail, Refusal{}) }

// Refuse is Worsen for an outcome that the network gave its reason for.
func (r *Result) Refuse(outcome Outcome, detail string, refusal Refusal) {
	if outcome > r.Outcome {
		r.Outcome, r.Detail, r.Refusal = outcome, detail, refusal
	}
}
