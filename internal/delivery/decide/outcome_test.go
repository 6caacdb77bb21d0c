package decide

import (
	"cmp"
	"reflect"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/job"
)

func TestOutcome(t *testing.T) {
	const none = -1
	unasked := *accepted
	unasked.AwaitsReceipt = false
	throttled := *refused
	throttled.Refusal.Throttled = true
	again := func(refusals, silences int) func(*job.Job) {
		return func(j *job.Job) { j.Refusals, j.Unanswered = refusals, silences }
	}
	for name, c := range map[string]struct {
		job    *job.Job
		result *bearer.Result
		state  bus.State
		final  bool
		next   int
		keeps  bool // the accepted segment
	}{
		"accepted":                   {push(), accepted, bus.Submitted, false, none, false},
		"accepted, with no receipts": {push(), &unasked, bus.Submitted, true, none, false},
		"with a resend":              {push(resending), &unasked, bus.Submitted, false, 160, false},
		"the last resend":            {push(resending, func(j *job.Job) { j.Resends = 1 }), &unasked, bus.Submitted, true, none, false},
		"a resend after the expiry":  {push(resending, func(j *job.Job) { j.Expiry = at(160) }), &unasked, bus.Submitted, true, none, false},
		"refused for now":            {push(), refused, bus.Retrying, false, 105, true},
		"refused again and again":    {push(again(9, 0)), refused, bus.Retrying, false, 130, true},
		"refused near its expiry":    {push(func(j *job.Job) { j.Expiry = at(102) }), refused, bus.Retrying, false, 102, true},
		"unanswered":                 {push(), unanswered, bus.Retrying, false, 100, false},
		"unanswered again":           {push(again(0, 1)), unanswered, bus.Retrying, false, 105, false},
		"unanswered a fourth time":   {push(again(0, 3)), unanswered, bus.Unknown, true, none, false},
		"throttled a few times":      {push(again(9, 0), func(j *job.Job) { j.Throttles = 9 }), &throttled, bus.Retrying, false, 105, true},
		"throttled again and again":  {push(func(j *job.Job) { j.Throttles = 10 }), &throttled, bus.Retrying, false, 130, true},
		"refused for good":           {push(resending), failed, bus.Failed, true, none, false},
		"expired half sent":          {push(), result(bearer.Expired, "a", ""), bus.Expired, true, none, false},
		"expired, and in doubt":      {push(takenOver), result(bearer.Expired, "a", ""), bus.Unknown, true, none, false},
	} {
		before := *c.job
		entry := Outcome(c.job, c.result, History{}, waits, Facts{Now: now})
		event := entry.Event
		switch {
		case event.State != c.state || event.Final != c.final || event.Attempt != 1 || event.SMSC != "uk" || event.Segments != 2:
			t.Errorf("%s: %+v", name, event)
		case (entry.Next == nil) != (c.next == none) || event.Next.IsZero() != (c.next == none):
			t.Errorf("%s: it goes on as %+v, at %v", name, entry.Next, event.Next)
		case entry.Next != nil && (!event.Next.Equal(at(c.next)) || !entry.Next.Due.Equal(event.Next) || (entry.Next.Segments != nil) != c.keeps):
			t.Errorf("%s: it goes on as %+v, at %v", name, entry.Next, event.Next)
		case !reflect.DeepEqual(*c.job, before):
			t.Errorf("%s: the job was changed", name)
		}
	}
}

func TestAnAcceptanceEndsTheDoubt(t *testing.T) {
	j := push(resending, takenOver)
	if next := after(j, unanswered, refused, accepted).Attempt.Next; next.InDoubt() || next.Refusals != 0 || next.Resends != 1 || next.Attempts != 3 {
		t.Errorf("got %+v", next)
	}
}

func TestACancelledAttemptAnnouncesNoNextTry(t *testing.T) {
	for _, r := range []*bearer.Result{accepted, refused} {
		j, facts := push(resending), Facts{Now: now, Cancel: CancelAsked}
		entry := Outcome(j, r, History{}, waits, facts)
		end := Ending(j, History{}.With(entry), facts)
		if entry.Event.Final || !entry.Event.Next.IsZero() || end.Event.State != bus.Cancelled {
			t.Errorf("%+v is followed by %+v", entry, end)
		}
	}
}

func TestALateOutcomeLoses(t *testing.T) {
	for name, c := range map[string]struct {
		history History
		result  *bearer.Result
		attempt int // of the entry, or 0 for none
	}{
		"nothing was sent":                {History{}, result(bearer.Unsent, "", ""), 0},
		"a silence after delivered":       {judged(after(push(), accepted)), unanswered, 0},
		"a failure after submitted":       {after(push(), accepted), failed, 0},
		"the same acceptance again":       {after(push(), accepted), accepted, 0},
		"the same refusal again":          {after(push(), refused), refused, 0},
		"an acceptance before a resend":   {after(push(resending), accepted), accepted, 0},
		"an acceptance after the end":     {after(push(), failed), accepted, 0},
		"an acceptance after two retries": {after(push(), unanswered, refused), accepted, 3},
	} {
		entry := Outcome(push(), c.result, c.history, waits, Facts{Now: now})
		if (entry == nil) != (c.attempt == 0) || entry != nil && entry.Event.Attempt != c.attempt {
			t.Errorf("%s: %+v", name, entry)
		}
	}
}

func TestJudge(t *testing.T) {
	once, first := after(push(), accepted), after(push(resending), accepted)
	resent := after(push(resending), accepted, accepted)
	cancelled := first.With(Ending(push(), first, Facts{Now: now, Cancel: CancelAsked}))
	for name, c := range map[string]struct {
		submitted   *Entry
		history     History
		now         int
		lost, final bool
		next        time.Time
	}{
		"the only submission":      {submitted: once.Attempt, history: once, now: 101, final: true},
		"with its history dropped": {submitted: once.Attempt, now: 101, final: true},
		"a second time":            {submitted: once.Attempt, history: judged(once), lost: true},
		"with a resend to come":    {submitted: first.Attempt, history: first, now: 101, next: at(160)},
		"likewise a second time":   {submitted: first.Attempt, history: judged(first), lost: true},
		"with a resend due":        {submitted: first.Attempt, history: first, now: 160},
		"after the resend":         {submitted: first.Attempt, history: resent, now: 101},
		"of the resend":            {submitted: resent.Attempt, history: resent, now: 170, final: true},
		"after that of the resend": {submitted: first.Attempt, history: judged(resent), lost: true},
		"after a cancel":           {submitted: first.Attempt, history: cancelled, lost: true},
	} {
		entry := Judge(c.submitted.Event, delivered, c.history, at(c.now))
		if (entry == nil) != c.lost || entry != nil && (entry.Event.Final != c.final || !entry.Event.Next.Equal(c.next) || entry.Event.State != bus.Delivered) {
			t.Errorf("%s: %+v", name, entry)
		}
	}
}

func TestTrack(t *testing.T) {
	other := result(bearer.Accepted, "x", "y")
	for name, c := range map[string]struct {
		job                    *job.Job
		own                    *bearer.Result
		history                History
		await                  []string // the first id of each
		keep, doubted, discard bool
	}{
		"a new push":                   {},
		"accepted":                     {own: accepted, history: after(push(), accepted), await: []string{"a"}},
		"accepted in part":             {own: refused, history: after(push(), refused), keep: true},
		"unanswered":                   {own: unanswered, history: after(push(), unanswered), doubted: true},
		"put back in part":             {own: result(bearer.Returned, "a", ""), keep: true},
		"put back after the end":       {own: result(bearer.Returned, "a", ""), history: after(push(), failed), discard: true},
		"failed":                       {own: failed, history: after(push(), failed), discard: true},
		"another's acceptance":         {history: after(push(), other), await: []string{"x"}},
		"another's, accepted in part":  {history: after(push(), refused), keep: true},
		"another's, with its verdict":  {history: judged(after(push(resending), other))},
		"accepted twice":               {own: accepted, history: after(push(), other), await: []string{"x", "a"}},
		"refused, and another's taken": {own: refused, history: after(push(), other), await: []string{"x"}, discard: true},
		"accepted after the end":       {own: accepted, history: judged(after(push(), other)), discard: true},
		"accepted a whole resend late": {job: push(resending), own: accepted, history: after(push(resending), other, other), await: []string{"x"}, discard: true},
	} {
		tracking := Track(cmp.Or(c.job, push()), c.own, c.history)
		var await []string
		for _, event := range tracking.Await {
			await = append(await, event.SMSCIDs[0])
		}
		if !reflect.DeepEqual(await, c.await) || (tracking.Keep != nil) != c.keep || (tracking.Doubted != nil) != c.doubted || (tracking.Discard != nil) != c.discard {
			t.Errorf("%s: %+v", name, tracking)
		}
	}
}

func TestTrackSparesASharedSegment(t *testing.T) {
	first, second := result(bearer.Accepted, "a", "shared"), result(bearer.Accepted, "b", "shared")
	tracking := Track(push(), second, after(push(), first))
	want := []job.Segment{{Accepted: true, ID: "b"}, {ID: "shared"}}
	if len(tracking.Await) != 1 || tracking.Discard == nil || !reflect.DeepEqual(tracking.Discard.Segments, want) {
		t.Errorf("%+v", tracking)
	}
}
