package smsc

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
)

// exchange is the submits of one attempt, and their responses.
type exchange struct {
	*bearer.Attempt
	sent      int
	blame     blame
	linkEnded bool // before all its segments had gone
	// concluded is closed at the end of a trial, and nil for any other attempt.
	concluded chan struct{}
	// open counts the responses awaited, and one more while segments are
	// still being sent.
	open atomic.Int32

	mu        sync.Mutex
	responses []smpp.Response     // by segment
	graces    map[int]*time.Timer // for those that are overdue
	amendable bool                // it went whole, and ended as unanswered
}

func (e *exchange) isTrial() bool { return e.concluded != nil }

func (e *exchange) record(i int, response smpp.Response) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.responses[i] = response
}

// startGrace calls over once segment i has waited in vain for a late response.
func (e *exchange) startGrace(i int, grace time.Duration, over func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.graces == nil {
		e.graces = map[int]*time.Timer{}
	}
	e.graces[i] = time.AfterFunc(grace, over)
}

// stopGrace reports whether segment i was still waited for.
func (e *exchange) stopGrace(i int) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.graces[i].Stop()
}

// conclude reads the responses into the attempt's result.
func (e *exchange) conclude(account *config.Account) {
	e.mu.Lock()
	defer e.mu.Unlock()
	wentWhole := e.Outcome == bearer.Accepted && !e.linkEnded
	for i, unread := 0, e.sent; unread > 0; i++ {
		if e.Segments[i].Accepted {
			continue // in an earlier attempt
		}
		unread--
		response := e.responses[i]
		if isSuccess(response) {
			e.Segments[i] = job.Segment{Accepted: true, ID: response.MessageID}
			continue
		}
		e.note(i, response, account)
	}
	switch {
	case e.linkEnded && e.Sent:
		e.Worsen(bearer.Returned, "the link ended between its segments")
	case e.linkEnded:
		e.Worsen(bearer.Unsent, "the link ended")
	}
	e.amendable = wentWhole && e.Outcome == bearer.Unanswered
}

func (e *exchange) note(i int, response smpp.Response, account *config.Account) {
	detail := fmt.Sprintf("segment %d of %d: %s", i+1, len(e.Segments), Describe(response))
	if response.Err != nil {
		e.Worsen(bearer.Unanswered, detail)
		return
	}
	fault := faultOf(response.Status, account)
	if fault.outcome() == bearer.Returned && e.blame == proven {
		fault = passing
	}
	refusal := bearer.Refusal{Status: uint32(response.Status), Text: excerpt(response.Text), Throttled: response.Status == smpp.StatusThrottled}
	if fault == handsetAway {
		refusal.Away = e.Job.Dialled(account)
	}
	e.Refuse(fault.outcome(), detail, refusal)
}

// lateAcceptance returns the attempt's true result, once, if late responses have
// shown that the SMSC took every segment.
func (e *exchange) lateAcceptance() (result bearer.Result, accepted bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.amendable {
		return result, false
	}
	result = e.Result
	result.Outcome, result.Detail, result.Segments = bearer.Accepted, "the SMSC answered late", slices.Clone(e.Segments)
	for i, segment := range result.Segments {
		if segment.Accepted {
			continue
		}
		if !isSuccess(e.responses[i]) {
			return result, false
		}
		result.Segments[i] = job.Segment{Accepted: true, ID: e.responses[i].MessageID}
	}
	e.amendable = false
	return result, true
}
