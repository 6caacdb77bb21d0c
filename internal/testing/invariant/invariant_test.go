package invariant

import (
	"slices"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
)

// at is a time in the run. Segments arrive at 10, and events are stored at 20.
func at(second int) time.Time { return time.Date(2026, 1, 2, 3, 4, second, 0, time.UTC) }

func step(state bus.State, reason bus.Reason, attempt int) bus.Event {
	return bus.Event{State: state, Reason: reason, Attempt: attempt, Time: at(20), SMSCIDs: []string{"a", "b"}}
}

func end(state bus.State, reason bus.Reason, attempt int) bus.Event {
	event := step(state, reason, attempt)
	event.Final = true
	return event
}

func naming(event bus.Event, smscIDs ...string) bus.Event {
	event.SMSCIDs = smscIDs
	return event
}

// whole is both parts accepted, each with a receipt.
func whole(first, second Receipt) []Segment {
	return []Segment{{Part: 1, Time: at(10), SMSCID: "a", Receipt: first}, {Part: 2, Time: at(10), SMSCID: "b", Receipt: second}}
}

// half is the first part accepted, and the second not.
func half(second Outcome) []Segment {
	return []Segment{{Part: 1, Time: at(10), SMSCID: "a", Receipt: ReceiptDelivered}, {Part: 2, Time: at(10), Outcome: second, SMSCID: "b"}}
}

func reply(result bus.CancelResult, second int) []Cancel {
	return []Cancel{{Result: result, Replied: at(second)}}
}

type events = []bus.Event

var (
	submitted = step(bus.Submitted, "", 1)
	delivered = end(bus.Delivered, "", 1)
	cancelled = end(bus.Cancelled, "", 1)
	expired   = end(bus.Expired, "", 1)
	healthy   = events{submitted, delivered}
	arrived   = whole(ReceiptDelivered, ReceiptDelivered)
	twice     = slices.Concat(arrived, arrived)
)

// scenario is a run with one push of two segments.
type scenario struct {
	push       Push
	events     events
	segments   []Segment
	cancels    []Cancel
	maxRepeats int
}

func (s scenario) run(id string) Run {
	s.push.ID, s.push.Segments = id, 2
	run := Run{Pushes: []Push{s.push}, MaxRepeats: s.maxRepeats, Transit: time.Second}
	for _, event := range s.events {
		event.ID = id
		run.Events = append(run.Events, event)
	}
	for _, segment := range s.segments {
		segment.PushID = id
		run.Segments = append(run.Segments, segment)
	}
	for _, cancel := range s.cancels {
		cancel.PushID = id
		run.Cancels = append(run.Cancels, cancel)
	}
	return run
}

func TestLawfulRunsPass(t *testing.T) {
	for name, s := range map[string]scenario{
		"delivered":              {events: healthy, segments: arrived},
		"only the last receipt":  {events: healthy, segments: whole(ReceiptNotAsked, ReceiptDelivered)},
		"receipts off":           {events: events{end(bus.Submitted, "", 1)}, segments: whole(ReceiptNotAsked, ReceiptNotAsked)},
		"refused":                {events: events{end(bus.Failed, bus.Refused, 1)}, segments: half(RefusedForGood)},
		"undeliverable":          {events: events{submitted, end(bus.Failed, bus.Undeliverable, 1)}, segments: whole(ReceiptDelivered, ReceiptFailed)},
		"expired in the SMSC":    {events: events{submitted, end(bus.Expired, bus.Undeliverable, 1)}, segments: whole(ReceiptExpired, ReceiptMissing)},
		"expired half sent":      {push: Push{Expiry: at(20).Add(time.Microsecond)}, events: events{expired}, segments: half(RefusedForNow)},
		"never due":              {push: Push{Expiry: at(30), NotBefore: at(40)}, events: events{expired}},
		"in transit at expiry":   {push: Push{Expiry: at(9)}, events: healthy, segments: arrived},
		"sent when due":          {push: Push{NotBefore: at(10)}, events: healthy, segments: arrived},
		"cancelled half sent":    {events: events{cancelled}, segments: half(RefusedForNow), cancels: reply(bus.CancelInTime, 11)},
		"cancelled unanswered":   {events: events{cancelled}, cancels: reply("", 11)},
		"cancelled too late":     {events: healthy, segments: arrived, cancels: reply(bus.CancelTooLate, 9)},
		"resend cancelled":       {push: Push{Resends: 1}, events: events{submitted, cancelled}, segments: arrived, cancels: reply(bus.CancelInTime, 11)},
		"in doubt":               {push: Push{MayBeUnknown: true}, events: events{end(bus.Unknown, bus.NoResponse, 1)}, segments: half(Dropped)},
		"invalid":                {push: Push{MayBeRejected: true}, events: events{end(bus.Rejected, bus.BadPDU, 0)}},
		"erased":                 {push: Push{MayBeErased: true}},
		"repeats at their bound": {events: healthy, segments: twice, maxRepeats: 2},
		"retried": {
			events:   events{step(bus.Retrying, bus.Refused, 1), step(bus.Submitted, "", 2), end(bus.Delivered, "", 2)},
			segments: slices.Concat(half(RefusedForNow), arrived[1:]),
		},
		"resent, with a late verdict": {
			push:     Push{Resends: 1},
			events:   events{submitted, step(bus.Retrying, bus.Refused, 2), step(bus.Submitted, "", 3), step(bus.Delivered, "", 1), end(bus.Delivered, "", 3)},
			segments: twice,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if violations := Check(s.run("p")); len(violations) > 0 {
				t.Error(violations)
			}
		})
	}
}

func TestEachBreachIsCaughtByItsRuleAlone(t *testing.T) {
	retrying := step(bus.Retrying, bus.Refused, 1)
	for rule, scenarios := range map[Rule]map[string]scenario{
		NothingLost: {
			"no event":       {},
			"no final event": {events: events{submitted}, segments: arrived},
		},
		OneFinalEvent: {
			"two final events": {push: Push{MayBeUnknown: true}, events: events{submitted, delivered, end(bus.Unknown, bus.NoReceipt, 1)}, segments: arrived},
			"a late receipt": {
				push: Push{Resends: 1}, events: events{submitted, cancelled, step(bus.Delivered, "", 1)},
				segments: arrived, cancels: reply(bus.CancelInTime, 11),
			},
		},
		ForwardOnly: {
			"doubled":                  {events: events{retrying, retrying, submitted, delivered}, segments: arrived},
			"the attempt goes down":    {events: events{step(bus.Retrying, bus.Refused, 2), submitted, delivered}, segments: arrived},
			"retrying after submitted": {events: events{submitted, retrying, delivered}, segments: arrived},
			"retrying after delivered": {events: events{step(bus.Delivered, "", 1), retrying, end(bus.Delivered, "", 2)}, segments: arrived},
			"refused after submitted":  {events: events{submitted, end(bus.Failed, bus.Refused, 2)}, segments: half(RefusedForGood)},
			"one resend too many": {
				push: Push{Resends: 1}, events: events{submitted, step(bus.Submitted, "", 2), step(bus.Submitted, "", 3), delivered}, segments: arrived,
			},
		},
		TrueEnd: {
			"delivered, half accepted":     {events: healthy, segments: half(RefusedForNow)},
			"delivered under another id":   {events: events{naming(delivered, "a", "c")}, segments: arrived},
			"delivered with ids swapped":   {events: events{naming(delivered, "b", "a")}, segments: arrived},
			"delivered with one id":        {events: events{naming(delivered, "a")}, segments: arrived},
			"delivered, a receipt missing": {events: healthy, segments: whole(ReceiptDelivered, ReceiptMissing)},
			"delivered, a receipt bad":     {events: healthy, segments: whole(ReceiptFailed, ReceiptDelivered)},
			"delivered, receipts off":      {events: healthy, segments: whole(ReceiptNotAsked, ReceiptNotAsked)},
			"submitted, never sent":        {events: events{end(bus.Submitted, "", 1)}},
			"submitted, a receipt due":     {events: events{end(bus.Submitted, "", 1)}, segments: arrived},
			"failed, refused for now":      {events: events{end(bus.Failed, bus.Refused, 1)}, segments: half(RefusedForNow)},
			"failed, receipts good":        {events: events{end(bus.Failed, bus.Undeliverable, 1)}, segments: arrived},
			"expired, receipts good":       {events: events{end(bus.Expired, bus.Undeliverable, 1)}, segments: arrived},
			"expired early":                {push: Push{Expiry: at(21)}, events: events{expired}},
			"expired with no expiry":       {events: events{expired}},
			"expired, accepted whole":      {push: Push{Expiry: at(15)}, events: events{expired}, segments: arrived},
			"cancelled unasked":            {events: events{cancelled}},
			"cancelled, accepted whole":    {events: events{submitted, cancelled}, segments: arrived, cancels: reply(bus.CancelInTime, 11)},
			"cancelled, a send unreported": {push: Push{Resends: 1}, events: events{cancelled}, segments: arrived, cancels: reply(bus.CancelInTime, 11)},
			"unknown unexcused":            {events: events{end(bus.Unknown, bus.NoReceipt, 1)}, segments: arrived},
			"no receipt, never sent":       {push: Push{MayBeUnknown: true}, events: events{end(bus.Unknown, bus.NoReceipt, 1)}},
			"rejected, valid":              {events: events{end(bus.Rejected, bus.BadPDU, 0)}},
			"rejected, sent":               {push: Push{MayBeRejected: true}, events: events{end(bus.Rejected, bus.BadPDU, 0)}, segments: arrived},
			"retrying as the end":          {events: events{end(bus.Retrying, bus.Refused, 1)}},
		},
		AgainForCause: {
			"its receipts good": {events: events{submitted, step(bus.Retrying, bus.Undeliverable, 1), step(bus.Submitted, "", 2), end(bus.Delivered, "", 2)}, segments: twice},
		},
		CancelHolds: {
			"delivered all the same": {events: healthy, segments: arrived, cancels: reply(bus.CancelInTime, 11)},
		},
		BoundedRepeats: {
			"one too many":       {events: healthy, segments: twice, maxRepeats: 1},
			"beyond the resends": {push: Push{Resends: 1}, events: healthy, segments: slices.Concat(twice, arrived[:1])},
		},
		NothingAfterCancel: {
			"half sent": {events: events{cancelled}, segments: half(RefusedForNow), cancels: reply(bus.CancelInTime, 9)},
		},
		NothingAfterExpiry: {
			"beyond the transit": {push: Push{Expiry: at(8)}, events: healthy, segments: arrived},
		},
		NothingEarly: {
			"a second early": {push: Push{NotBefore: at(11)}, events: healthy, segments: arrived},
		},
	} {
		for name, s := range scenarios {
			t.Run(name, func(t *testing.T) {
				violations := Check(s.run("p"))
				if len(violations) != 1 || violations[0].Rule != rule {
					t.Errorf("got %v, want one breach of %q", violations, rule)
				}
			})
		}
	}
}

func TestRepeatsAddUpOverAcknowledgedPushes(t *testing.T) {
	run := Run{MaxRepeats: 3}
	for _, id := range []string{"p", "q", "unacknowledged"} {
		one := scenario{events: healthy, segments: twice}.run(id)
		run.Events = append(run.Events, one.Events...)
		run.Segments = append(run.Segments, one.Segments...)
	}
	run.Pushes = []Push{{ID: "p", Segments: 2}, {ID: "q", Segments: 2}}

	want := []Violation{{Rule: BoundedRepeats, Detail: "4 segments were repeated, and 3 may be"}}
	if got := Check(run); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
