package cancel

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
)

var published = time.Now().Round(0)

func pushAt(origin string, sequence uint64) *job.Job {
	return &job.Job{Push: bus.Push{Origin: origin, ID: "n"}, Progress: job.Progress{Sequence: sequence, Published: published}}
}

func TestCustody(t *testing.T) {
	for name, c := range map[string]struct {
		said      presence
		handedOut bool
		want      custody
	}{
		"far back in the backlog":    {presence{}, false, unsent},
		"held by one that answers":   {presence{Holding: true}, true, unsent},
		"being sent":                 {presence{Holding: true, Sending: true}, true, sending},
		"an old copy is being sent":  {presence{Sending: true}, false, sending},
		"held by one that is silent": {presence{}, true, unaccounted},
	} {
		if got := custodyOf(c.said, c.handedOut); got != c.want {
			t.Errorf("%s: got %d", name, got)
		}
	}
}

func TestReply(t *testing.T) {
	history := func(state bus.State, reason bus.Reason, final bool) decide.History {
		return decide.History{}.With(&decide.Entry{Event: bus.Event{State: state, Reason: reason, Final: final, Attempt: 1}})
	}
	for name, c := range map[string]struct {
		history decide.History
		open    bool
		custody custody
		result  bus.CancelResult
		state   bus.State
	}{
		"stopped":                    {history(bus.Cancelled, "", true), false, unsent, bus.CancelInTime, bus.Cancelled},
		"stopped by its holder":      {history(bus.Cancelled, "", true), false, sending, bus.CancelInTime, bus.Cancelled},
		"stopped, but maybe sent":    {history(bus.Unknown, bus.NoResponse, true), false, unsent, bus.CancelTooLate, bus.Unknown},
		"accepted meanwhile":         {history(bus.Submitted, "", false), false, sending, bus.CancelTooLate, bus.Submitted},
		"expired meanwhile":          {history(bus.Expired, "", true), false, unaccounted, bus.CancelTooLate, bus.Expired},
		"still unanswered":           {decide.History{}, true, sending, bus.CancelTooLate, ""},
		"with a silent instance":     {history(bus.Retrying, bus.Refused, false), true, unaccounted, bus.CancelPending, ""},
		"reported by another cancel": {history(bus.Retrying, bus.Refused, false), false, unsent, bus.CancelInTime, bus.Cancelled},
	} {
		if got := replyFor(c.history, c.open, c.custody); got.Result != c.result || got.State != c.state || got.Detail == "" {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestSeveralPushesGetTheReplyThatPromisesLeast(t *testing.T) {
	order := []bus.CancelResult{bus.CancelInTime, bus.CancelTooLate, bus.CancelPending}
	for i, a := range order {
		for k, b := range order {
			if got := worse(bus.CancelReply{Result: a}, bus.CancelReply{Result: b}); got.Result != order[max(i, k)] {
				t.Errorf("%s and %s give %s", a, b, got.Result)
			}
		}
	}
}

func TestAMarkCoversOnlyItsOwnPublish(t *testing.T) {
	own, republished := markOf(pushAt("a", 7)), pushAt("a", 7)
	republished.Published = published.Add(3 * time.Second)
	old, err := parseMark([]byte(`{"format":1,"origin":"","id":"n","through":7,"until":"9999-01-01T00:00:00Z"}`))
	if err != nil {
		t.Fatal(err)
	}
	crowd, lapsed := crowdMark(target{"a", "n"}, 7, published), own
	lapsed.Until = published
	for name, c := range map[string]struct {
		mark mark
		push *job.Job
		want bool
	}{
		"its push":                  {own, pushAt("a", 7), true},
		"an earlier one":            {own, pushAt("a", 6), false},
		"a later one":               {own, pushAt("a", 8), false},
		"another origin's":          {own, pushAt("b", 7), false},
		"in a queue made anew":      {own, republished, false},
		"once it has lapsed":        {lapsed, pushAt("a", 7), false},
		"a crowd's, any earlier":    {crowd, pushAt("a", 6), true},
		"a crowd's, and no later":   {crowd, pushAt("a", 8), false},
		"a crowd's, in a new queue": {crowd, republished, false},
		"an old mark, any earlier":  {old, pushAt("b", 6), true},
		"an old mark, and no later": {old, pushAt("b", 8), false},
	} {
		r := NewRegistry(nil, nil)
		r.remember(c.mark)
		if cancelled := r.Stage(c.push) == decide.CancelAsked; cancelled != c.want || r.Begin(c.push) == c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}

func TestARollCallFindsASendOrPreventsIt(t *testing.T) {
	r, sent, waiting := NewRegistry(nil, nil), pushAt("a", 1), pushAt("a", 2)
	if !r.Begin(sent) || !r.adopt(markOf(sent)) {
		t.Error("a push that had begun was not found")
	}
	if r.adopt(markOf(waiting)) || r.Begin(waiting) {
		t.Error("a push began after the roll call")
	}
	r.End(sent)
	if r.adopt(markOf(sent)) {
		t.Error("a push is still being sent after its end")
	}
}

func TestAReportIsNeverForgotten(t *testing.T) {
	r, j := NewRegistry(nil, nil), pushAt("a", 1)
	reported := markOf(j)
	reported.Reported = "a"
	r.remember(reported)
	r.adopt(markOf(j))
	r.remember(markOf(j))
	if got := r.Stage(j); got != decide.CancelReported {
		t.Errorf("the stage is %d", got)
	}
}

func TestAnEarlierPushdReadsARollCallAsItsMark(t *testing.T) {
	question, err := json.Marshal(rollCall{mark: markOf(pushAt("a", 7))})
	if err != nil {
		t.Fatal(err)
	}
	m, err := parseMark(question)
	if err != nil || !m.covers(pushAt("a", 7), published) || !readPresence([]byte("sending")).Sending {
		t.Errorf("%s is read as %+v: %v", question, m, err)
	}
}
