package decide

import (
	"cmp"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
)

func TestNext(t *testing.T) {
	deferred := func(j *job.Job) { j.NotBefore = at(200) }
	for name, c := range map[string]struct {
		job      *job.Job
		history  History
		facts    Facts
		action   Action
		due      int
		attempts int
	}{
		"a new push":                       {job: push(), action: Send},
		"one that is not yet due":          {job: push(deferred), action: Wait, due: 200},
		"one that has just become due":     {job: push(deferred), facts: Facts{Now: at(200)}, action: Send},
		"at its expiry":                    {job: push(expired), action: End},
		"due only after its expiry":        {job: push(func(j *job.Job) { j.NotBefore = j.Expiry }), action: End},
		"rejected":                         {job: push(), facts: Facts{Rejection: new(job.Rejection)}, action: End},
		"cancelled while it waits":         {job: push(deferred), facts: Facts{Cancel: CancelAsked}, action: End},
		"cancelled, with the event gone":   {job: push(), facts: Facts{Cancel: CancelReported}, action: Forget},
		"accepted from another holder":     {job: push(), history: after(push(), accepted), action: Forget},
		"accepted, and cancelled too late": {job: push(), history: after(push(), accepted), facts: Facts{Cancel: CancelAsked}, action: Forget},
		"accepted, and since expired":      {job: push(expired), history: after(push(), accepted), action: Forget},
		"failed for another holder":        {job: push(), history: after(push(), failed), action: Forget},
		"refused to another holder":        {job: push(), history: after(push(), refused), action: Wait, due: 105, attempts: 1},
		"with a resend to come":            {job: push(resending), history: after(push(resending), accepted), action: Wait, due: 160, attempts: 1},
		"the copy that the history names":  {job: push(func(j *job.Job) { j.Attempts = 1 }), history: after(push(), refused), action: Send, attempts: 1},
	} {
		c.facts.Now = cmp.Or(c.facts.Now, now)
		step := Next(c.job, c.history, c.facts)
		switch {
		case step.Action != c.action:
			t.Errorf("%s: the action is %d, want %d", name, step.Action, c.action)
		case step.Action == Wait && !step.Due.Equal(at(c.due)), step.Action != Forget && step.Job.Attempts != c.attempts:
			t.Errorf("%s: due at %v, after %d attempts", name, step.Due, step.Job.Attempts)
		case (Ending(c.job, c.history, c.facts) != nil) != (c.action == End):
			t.Errorf("%s: Ending disagrees with Next", name)
		}
	}
}

func TestEndingIsTrue(t *testing.T) {
	cancel, bad := Facts{Cancel: CancelAsked}, Facts{Rejection: &job.Rejection{Reason: bus.BadPDU, Detail: "cut short"}}
	noRoute := Facts{Rejection: &job.Rejection{Reason: bus.NoRoute, Detail: "no account"}}
	for name, c := range map[string]struct {
		job     *job.Job
		history History
		facts   Facts
		state   bus.State
		reason  bus.Reason
		detail  string
	}{
		"rejected":                    {job: push(), facts: bad, state: bus.Rejected, reason: bus.BadPDU, detail: "cut short"},
		"no route after a silence":    {job: push(), history: after(push(), unanswered), facts: noRoute, state: bus.Unknown, reason: bus.NoResponse, detail: "no account"},
		"no route after a take-over":  {job: push(takenOver), facts: noRoute, state: bus.Rejected, reason: bus.NoRoute, detail: "may have sent it"},
		"no route for a resend":       {job: push(resending), history: after(push(resending), accepted), facts: noRoute, state: bus.Rejected, reason: bus.NoRoute, detail: "this was a resend"},
		"cancelled":                   {job: push(), facts: cancel, state: bus.Cancelled},
		"cancelled and expired":       {job: push(expired), facts: cancel, state: bus.Cancelled},
		"cancelled after a refusal":   {job: push(), history: after(push(), refused), facts: cancel, state: bus.Cancelled},
		"cancelled after a silence":   {job: push(), history: after(push(), unanswered), facts: cancel, state: bus.Unknown, reason: bus.NoResponse, detail: "unanswered"},
		"a silence, then a refusal":   {job: push(), history: after(push(), unanswered, refused), facts: cancel, state: bus.Unknown, reason: bus.NoResponse},
		"cancelled after a take-over": {job: push(takenOver), facts: cancel, state: bus.Unknown, reason: bus.NoResponse, detail: "lost hold"},
		"a resend cancelled":          {job: push(resending), history: after(push(resending), accepted, unanswered), facts: cancel, state: bus.Cancelled},
		"expired":                     {job: push(expired), state: bus.Expired, detail: "while it waited"},
		"expired with no link":        {job: push(expired), facts: Facts{NoLink: "uk"}, state: bus.Expired, detail: "no link to uk"},
		"expired when published":      {job: push(func(j *job.Job) { j.Expiry = j.Published }), state: bus.Expired, detail: "when it was published"},
		"expired after a take-over":   {job: push(expired, takenOver), state: bus.Unknown, reason: bus.NoResponse, detail: "it expired"},
		"a resend expired":            {job: push(expired), history: after(push(resending), accepted), state: bus.Expired, detail: "this was a resend"},
	} {
		c.facts.Now = now
		entry := Ending(c.job, c.history, c.facts)
		if event := entry.Event; event.State != c.state || event.Reason != c.reason || !strings.Contains(event.Detail, c.detail) || !event.Final || entry.Next != nil {
			t.Errorf("%s: %+v", name, entry)
		}
	}
}

func TestTakeOverDoubtsOnlyWhatCouldHaveBeenSent(t *testing.T) {
	half := func(j *job.Job) { j.Account, j.Segments = "uk", refused.Segments }
	for name, c := range map[string]struct {
		job  *job.Job
		want bool
	}{
		"due":                    {push(half), true},
		"not yet due":            {push(half, func(j *job.Job) { j.NotBefore = at(200) }), false},
		"expired when published": {push(half, func(j *job.Job) { j.Expiry = j.Published }), false},
	} {
		if got := TakeOver(c.job, now); got.TakenOver != c.want || (got.Segments == nil) != c.want {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestHasBegun(t *testing.T) {
	reference := new(uint16(7))
	for name, c := range map[string]struct {
		progress job.Progress
		want     bool
	}{
		"new":              {},
		"taken over":       {job.Progress{TakenOver: true}, true},
		"with a reference": {job.Progress{Reference: reference}, true},
		"a resend":         {job.Progress{Reference: reference, Resends: 1}, false},
		"a refused resend": {job.Progress{Reference: reference, Resends: 1, Refusals: 1}, true},
	} {
		if HasBegun(c.progress) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}

func TestHistoryOnlyMovesForward(t *testing.T) {
	first, second := after(push(), refused).Attempt, after(push(), refused, accepted).Attempt
	verdict := judged(after(push(), refused, accepted)).Final
	h := History{}.With(second).With(first).With(verdict).With(verdict).With(after(push(), failed).Final)
	if h.Attempt != second || h.Final != verdict || len(h.Judged) != 1 {
		t.Errorf("got %+v", h)
	}
}
