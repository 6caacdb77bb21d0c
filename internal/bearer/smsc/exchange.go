package smsc

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
)

// exchange is the submits of one attempt, and their responses.
type exchange struct {
	*bearer.Attempt
	responses []smpp.Response // by segment
	sent      int
	// open counts the responses awaited, and one more while segments are
	// still being sent.
	open atomic.Int32
}

// conclude reads the responses into the attempt's result.
func (e *exchange) conclude(temporary config.Statuses) {
	for i, unread := 0, e.sent; unread > 0; i++ {
		if e.Segments[i].Accepted {
			continue // in an earlier attempt
		}
		unread--
		response := e.responses[i]
		if response.Err == nil && response.Status == smpp.StatusOK {
			e.Segments[i] = job.Segment{Accepted: true, ID: response.MessageID}
			continue
		}
		outcome, detail := judge(response, temporary)
		e.Worsen(outcome, fmt.Sprintf("segment %d of %d: %s", i+1, len(e.Segments), detail))
	}
}

func judge(response smpp.Response, temporary config.Statuses) (bearer.Outcome, string) {
	if response.Err != nil {
		return bearer.Unanswered, response.Err.Error()
	}
	detail := fmt.Sprintf("%v (0x%08X): %s", response.Status, uint32(response.Status), response.Status.Explain())
	if response.Nack {
		detail = "generic_nack " + detail
	}
	if slices.Contains(temporary, response.Status) {
		return bearer.Deferred, detail
	}
	return bearer.Failed, detail
}
