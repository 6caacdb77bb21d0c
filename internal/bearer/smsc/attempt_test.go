package smsc

import (
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
)

func TestAttemptEndsAsItsWorstSegment(t *testing.T) {
	var (
		ok        = smpp.Response{MessageID: "new"}
		temporary = smpp.Response{Status: smpp.StatusQueueFull}
		permanent = smpp.Response{Status: smpp.StatusInvalidDestination}
		silent    = smpp.Response{Err: smpp.ErrTimeout}
	)
	for name, c := range map[string]struct {
		earlier   bool // the first segment was accepted before
		responses [2]smpp.Response
		outcome   Outcome
		state     bus.State
		detail    string
		ids       []string
	}{
		"accepted":             {false, [2]smpp.Response{ok, ok}, Accepted, bus.Submitted, "", []string{"new", "new"}},
		"completed":            {true, [2]smpp.Response{{}, ok}, Accepted, bus.Submitted, "", []string{"old", "new"}},
		"refused for now":      {false, [2]smpp.Response{temporary, ok}, Deferred, bus.Retrying, "segment 1 of 2", []string{"", "new"}},
		"silence over refusal": {false, [2]smpp.Response{temporary, silent}, Unanswered, bus.Retrying, "segment 2 of 2", []string{"", ""}},
		"failure over silence": {false, [2]smpp.Response{permanent, silent}, Failed, bus.Failed, "segment 1 of 2", []string{"", ""}},
	} {
		t.Run(name, func(t *testing.T) {
			a := &Attempt{
				Job:       &job.Job{Progress: job.Progress{Segments: make([]job.Segment, 2)}},
				Account:   &config.Account{TemporaryStatuses: config.Statuses{smpp.StatusQueueFull}, Receipts: config.ReceiptsAll},
				responses: c.responses[:], sent: 2,
			}
			if c.earlier {
				a.Job.Segments[0], a.sent = job.Segment{Accepted: true, ID: "old"}, 1
			}
			a.conclude()
			event := a.Event()
			if a.Outcome != c.outcome || event.State != c.state || event.Final != (c.state == bus.Failed) ||
				!strings.HasPrefix(event.Detail, c.detail) || !slices.Equal(event.SMSCIDs, c.ids) {
				t.Errorf("outcome %d, event %+v", a.Outcome, event)
			}
		})
	}
}
