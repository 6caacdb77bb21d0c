package decide

import (
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/job"
)

func TestAPushThatIsPutBackUsesNoAttempt(t *testing.T) {
	j, returned := push(), result(bearer.Returned, "a", "")
	if entry := Outcome(j, returned, History{}, waits, Facts{Now: now}); entry != nil {
		t.Errorf("it has the event %+v", entry.Event)
	}
	for i, due := range []time.Time{{}, {}, {}, at(105)} {
		j.Progress = PutBack(j, returned, now)
		if j.Attempts != 0 || j.InDoubt() || !j.Due.Equal(due) || j.Account != "uk" || j.Segments[0].ID != "a" {
			t.Errorf("put back %d times, it is %+v", i+1, j.Progress)
		}
	}
	elsewhere := result(bearer.Returned, "", "")
	elsewhere.Bearer = "fi"
	if progress := PutBack(j, elsewhere, now); progress.Account != "uk" || !progress.PartlyAccepted() {
		t.Errorf("an account that took nothing made it %+v", progress)
	}
}

func TestWhichReceiptsSendAPushAgain(t *testing.T) {
	const never = -1
	lapsed, absent := bearer.Receipt{State: bearer.StateExpired}, bearer.Receipt{State: bearer.StateUndeliverable, Retry: true}
	for name, c := range map[string]struct {
		job         *job.Job
		maxValidity time.Duration
		receipt     bearer.Receipt
		validUntil  int
		due         int
	}{
		"a listed error":                {push(), 0, absent, 1000, 105},
		"a listed error again":          {push(func(j *job.Job) { j.Undelivered = 1 }), 0, absent, 1000, 130},
		"a listed error near the end":   {push(func(j *job.Job) { j.Expiry = at(105) }), 0, absent, 105, never},
		"another error":                 {push(), time.Minute, bearer.Receipt{State: bearer.StateUndeliverable}, 100, never},
		"expired with the push":         {push(), time.Hour, lapsed, 1000, never},
		"expired, with no limit":        {push(), 0, lapsed, 1000, never},
		"expired at the limit":          {push(), time.Minute, lapsed, 100, 100},
		"expired long before the limit": {push(), time.Minute, lapsed, 150, 105},
		"expired in its last second":    {push(func(j *job.Job) { j.Expiry = at(101) }), time.Minute, lapsed, 100, never},
	} {
		next := SequelOf(c.job, 3, bearer.Terms{MaxValidity: c.maxValidity}).After(c.receipt, at(c.validUntil), waits.Waits, now)
		if (next == nil) != (c.due == never) || next != nil && (!next.Due.Equal(at(c.due)) || next.Attempts != 3 || next.Key() != c.job.Key()) {
			t.Errorf("%s: it goes on as %+v", name, next)
		}
	}
}

func TestAnotherAttemptIsOwedUntilItIsMade(t *testing.T) {
	h, again := after(push(), accepted), push(func(j *job.Job) { j.Attempts, j.Undelivered, j.Due = 1, 1, at(90) })
	verdict := Verdict{State: bus.Failed, Reason: bus.Undeliverable, Again: &again.Progress}
	entry := Judge(h.Attempt.Event, verdict, h, now)
	if e := entry.Event; e.State != bus.Retrying || e.Final || !e.Next.Equal(at(90)) {
		t.Fatalf("the event is %+v", e)
	}
	h = h.With(entry).With(entry)
	if h.Owed(1) == nil || Judge(h.Attempt.Event, verdict, h, now) != nil {
		t.Errorf("a repeated receipt must store the push again, and no event: %+v", h)
	}
	if Next(push(), h, Facts{Now: now}).Action != Forget || Next(again, h, Facts{Now: now}).Action != Send {
		t.Error("only the new copy may be sent")
	}
	if h = h.With(Outcome(again, accepted, h, waits, Facts{Now: now})); h.Owed(1) != nil || h.Attempt.Event.Attempt != 2 {
		t.Errorf("after the next attempt: %+v", h)
	}

	h = after(push(resending), accepted)
	if entry = Judge(h.Attempt.Event, verdict, h, now); entry.Next != nil || entry.Event.State != bus.Failed {
		t.Errorf("a resend is planned, and yet it goes on as %+v", entry)
	}
}

func TestAFailedReceiptDoesNotEndTheDoubt(t *testing.T) {
	j := push(func(j *job.Job) { j.Unanswered = 1 })
	j.Progress = *SequelOf(j, 2, bearer.Terms{}).After(bearer.Receipt{Retry: true}, at(1000), waits.Waits, now)
	if end := Ending(j, History{}, Facts{Now: now, Cancel: CancelAsked}).Event; end.State != bus.Unknown {
		t.Errorf("the first copy may have arrived, and yet it ends as %+v", end)
	}
}
