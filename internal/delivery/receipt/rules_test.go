package receipt

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/number"
)

func TestMatch(t *testing.T) {
	now, known := time.Unix(1e9, 0), records{}
	for key, r := range map[string]*record{
		"head":     {Kind: kindHead, Submission: "s", Event: new(bus.Event)},
		"part":     {Kind: kindPart, Submission: "s", Head: "head"},
		"headless": {Kind: kindPart, Submission: "t", Head: "absent"},
		"ousted":   {Kind: kindPart, Submission: "t", Head: "head"},
		"ahead":    {Kind: kindPart, Submission: "t", Head: "early"},
		"early":    {Kind: kindEarly, Until: now.Add(time.Second)},
		"lapsed":   {Kind: kindEarly, Until: now},
		"closed":   {Kind: kindClosed},
	} {
		r.subject = subjectOf("uk", key)
		known[r.subject] = r
	}
	const young, old = time.Second, time.Minute
	for _, c := range []struct {
		account, key, fallback string
		age                    time.Duration
		want                   fate
	}{
		{"uk", "head", "", young, matched},
		{"uk", "part", "", old, matched},
		{"fi", "head", "", old, stray},
		{"uk", "absent", "", young, stray},
		{"uk", "headless", "", young, stray},
		{"uk", "ousted", "", old, spent},
		{"uk", "ahead", "", old, early},
		{"uk", "early", "", old, early},
		{"uk", "lapsed", "", young, spent},
		{"uk", "closed", "", young, early},
		{"uk", "closed", "", old, spent},
		{"uk", "absent", "part", young, stray},
		{"uk", "absent", "part", old, matched},
		{"uk", "closed", "part", old, spent},
	} {
		got, key, head := match(notice{c.account, bearer.Receipt{Key: c.key, Fallback: c.fallback}, now.Add(-c.age)}, known, now)
		if got != c.want || (head != nil) != (got == matched) || got == matched && (head.Kind != kindHead || key == "absent") {
			t.Errorf("%+v: got fate %d, key %q and head %+v", c, got, key, head)
		}
	}
}

func TestNamesAnother(t *testing.T) {
	for name, c := range map[string]struct {
		to      string
		numbers [2]string
		want    bool
	}{
		"no number":                  {"+447700900123", [2]string{}, false},
		"its handset":                {"+44-7700-900-123/TYPE=PLMN", [2]string{"0900123", ""}, false},
		"its handset, second":        {"+447700900123", [2]string{"5550000", "0900123"}, false},
		"a short one, with a prefix": {"1001", [2]string{"2421001", ""}, false},
		"only its sender":            {"+447700900123", [2]string{"", "0900001"}, false},
		"another":                    {"+447700900123", [2]string{"0900124", ""}, true},
		"another, beside its sender": {"+447700900123", [2]string{"0900001", "0900124"}, true},
	} {
		head := &record{Event: &bus.Event{To: c.to}, Sender: number.Tail("+447700900001")}
		if got := (notice{Receipt: bearer.Receipt{Numbers: c.numbers}}).namesAnother(head); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestApply(t *testing.T) {
	says := func(key string, state bearer.State) bearer.Receipt { return bearer.Receipt{Key: key, State: state} }
	a, b := says("a", bearer.StateDelivered), says("b", bearer.StateDelivered)
	for name, c := range map[string]struct {
		before   []bool
		receipts []bearer.Receipt
		after    []bool
		state    bus.State
		detail   string
	}{
		"one of two":                {[]bool{false, false}, []bearer.Receipt{b}, []bool{false, true}, "", ""},
		"the same one twice":        {[]bool{true, false}, []bearer.Receipt{a, a}, []bool{true, false}, "", ""},
		"both":                      {[]bool{false, false}, []bearer.Receipt{b, a}, []bool{true, true}, bus.Delivered, ""},
		"the last":                  {[]bool{true, false}, []bearer.Receipt{b}, []bool{true, true}, bus.Delivered, ""},
		"undeliverable":             {[]bool{false, false}, []bearer.Receipt{a, says("b", bearer.StateUndeliverable)}, []bool{true, false}, bus.Failed, "segment 3 of 3 says UNDELIV"},
		"expired":                   {[]bool{false, false}, []bearer.Receipt{says("a", bearer.StateExpired)}, []bool{false, false}, bus.Expired, "segment 2 of 3"},
		"unknown":                   {[]bool{false, false}, []bearer.Receipt{says("a", bearer.StateUnknown)}, []bool{false, false}, "", ""},
		"unknown, and then known":   {[]bool{false, true}, []bearer.Receipt{says("a", bearer.StateUnknown), a}, []bool{true, true}, bus.Delivered, ""},
		"failed after its delivery": {[]bool{true, false}, []bearer.Receipt{says("a", bearer.StateExpired)}, []bool{true, false}, "", ""},
	} {
		head := &record{Keys: []string{"a", "b"}, Delivered: slices.Clone(c.before), Event: &bus.Event{Segments: 3}}
		sum := apply(head, c.receipts)
		delivered, verdict := sum.delivered, sum.verdict
		if !slices.Equal(delivered, c.after) || !slices.Equal(head.Delivered, c.before) || (verdict == nil) != (c.state == "") ||
			verdict != nil && (verdict.State != c.state || !strings.Contains(verdict.Detail, c.detail)) {
			t.Errorf("%s: got %v and %+v", name, delivered, verdict)
		}
	}
}

func TestReplaces(t *testing.T) {
	head, early := &record{Kind: kindHead, Submission: "s", Queued: 1}, &record{Kind: kindEarly, Queued: 1}
	for name, c := range map[string]struct {
		record, old *record
		want        bool
	}{
		"nothing":                     {head, nil, true},
		"itself":                      {head, head, false},
		"itself, closed by a verdict": {head, &record{Kind: kindClosed, Submission: "s", Queued: 1}, false},
		"its own early record":        {head, early, true},
		"another push's head":         {head, &record{Kind: kindHead, Submission: "t", Queued: 2}, true},
		"early, and too late":         {early, head, false},
		"early, under a used id":      {early, &record{Kind: kindClosed, Queued: 2}, true},
	} {
		if c.record.replaces(c.old) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}
