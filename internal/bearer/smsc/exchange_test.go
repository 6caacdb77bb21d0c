package smsc

import (
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
)

func TestAttemptEndsAsItsWorstSegment(t *testing.T) {
	var (
		ok        = smpp.Response{MessageID: "new"}
		temporary = smpp.Response{Status: smpp.StatusQueueFull}
		permanent = smpp.Response{Status: smpp.StatusInvalidDestination}
		unbound   = smpp.Response{Status: smpp.StatusInvalidBindState}
		noCredit  = smpp.Response{Status: 0x401}
		silent    = smpp.Response{Err: smpp.ErrTimeout}
	)
	for name, c := range map[string]struct {
		earlier   bool // the first segment was accepted before
		responses [2]smpp.Response
		outcome   bearer.Outcome
		detail    string
		ids       []string
	}{
		"accepted":              {false, [2]smpp.Response{ok, ok}, bearer.Accepted, "", []string{"new", "new"}},
		"completed":             {true, [2]smpp.Response{{}, ok}, bearer.Accepted, "", []string{"old", "new"}},
		"a sick session":        {false, [2]smpp.Response{unbound, unbound}, bearer.Returned, "segment 1 of 2", []string{"", ""}},
		"credit runs out":       {false, [2]smpp.Response{ok, noCredit}, bearer.Returned, "segment 2 of 2", []string{"new", ""}},
		"silence over sickness": {false, [2]smpp.Response{unbound, silent}, bearer.Unanswered, "segment 2 of 2", []string{"", ""}},
		"refused for now":       {false, [2]smpp.Response{temporary, ok}, bearer.Deferred, "segment 1 of 2", []string{"", "new"}},
		"silence over refusal":  {false, [2]smpp.Response{temporary, silent}, bearer.Unanswered, "segment 2 of 2", []string{"", ""}},
		"failure over silence":  {false, [2]smpp.Response{permanent, silent}, bearer.Failed, "segment 1 of 2", []string{"", ""}},
	} {
		t.Run(name, func(t *testing.T) {
			e := &exchange{Attempt: &bearer.Attempt{Result: bearer.Result{Segments: make([]job.Segment, 2)}}, responses: c.responses[:], sent: 2}
			if c.earlier {
				e.Segments[0], e.sent = job.Segment{Accepted: true, ID: "old"}, 1
			}
			e.conclude(&config.Account{TemporaryStatuses: config.Statuses{smpp.StatusQueueFull}, AccountStatuses: config.Statuses{0x401}})
			if e.Outcome != c.outcome || !strings.HasPrefix(e.Detail, c.detail) || !slices.Equal([]string{e.Segments[0].ID, e.Segments[1].ID}, c.ids) {
				t.Errorf("got %+v", e.Result)
			}
		})
	}
}
