package smsc

import (
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
)

// Outcome is how an attempt ended. Where segments differ, the greatest counts.
type Outcome uint8

// The outcomes.
const (
	Accepted   Outcome = iota
	Unsent             // the link ended before any segment went
	Deferred           // some segments were refused for now; the rest stand
	Unanswered         // the SMSC may or may not have some segments
	Expired
	Failed
)

// Attempt is one offer of a job to an SMSC.
type Attempt struct {
	Job     *job.Job
	Account *config.Account
	Outcome Outcome
	Detail  string

	responses []smpp.Response // by segment
	weight    int64           // its share of the unsettled segments
	sent      int
	// open counts the responses awaited, and one more while segments are
	// still being sent.
	open atomic.Int32
}

// Event returns the event that an attempt which sent something ends in.
func (a *Attempt) Event() bus.Event {
	var state bus.State
	var reason bus.Reason
	switch a.Outcome {
	case Accepted:
		state = bus.Submitted
	case Deferred:
		state, reason = bus.Retrying, bus.Refused
	case Unsent, Unanswered:
		state, reason = bus.Retrying, bus.NoResponse
	case Expired:
		state = bus.Expired
	case Failed:
		state, reason = bus.Failed, bus.Refused
	}
	event := a.Job.Event(state)
	event.Reason, event.Detail = reason, a.Detail
	event.Final = state != bus.Retrying && (state != bus.Submitted || a.Account.Receipts == config.ReceiptsNone)
	return event
}

// worsen keeps the first detail of the greatest outcome.
func (a *Attempt) worsen(outcome Outcome, detail string) {
	if outcome > a.Outcome {
		a.Outcome, a.Detail = outcome, detail
	}
}

func (a *Attempt) expire() {
	a.worsen(Expired, "it expired at "+a.Job.Expiry.UTC().Format(time.RFC3339)+" before it could be sent whole")
}

// conclude reads the responses into the outcome and the job's progress.
func (a *Attempt) conclude() {
	segments := a.Job.Segments
	for i := 0; a.sent > 0; i++ {
		if segments[i].Accepted {
			continue // in an earlier attempt
		}
		a.sent--
		response := a.responses[i]
		if response.Err == nil && response.Status == smpp.StatusOK {
			segments[i] = job.Segment{Accepted: true, ID: response.MessageID}
			continue
		}
		outcome, detail := a.judge(response)
		a.worsen(outcome, fmt.Sprintf("segment %d of %d: %s", i+1, len(segments), detail))
	}
}

func (a *Attempt) judge(response smpp.Response) (Outcome, string) {
	if response.Err != nil {
		return Unanswered, response.Err.Error()
	}
	detail := fmt.Sprintf("%v (0x%08X): %s", response.Status, uint32(response.Status), response.Status.Explain())
	if response.Nack {
		detail = "generic_nack " + detail
	}
	if slices.Contains(a.Account.TemporaryStatuses, response.Status) {
		return Deferred, detail
	}
	return Failed, detail
}
