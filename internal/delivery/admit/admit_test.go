package admit_test

import (
	"cmp"
	"encoding/json"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/wsppush"
)

var (
	published = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	settings  = &config.Config{DefaultExpiry: 72 * time.Hour, Accounts: []*config.Account{{Name: "a"}}}
	oneHour   = fixture.Octets("8C82 98 't' 00 8D92 8A80 8E0101 88 04 81 02 0E10 83 'http://m.example/' 00")
	report    = fixture.Octets("8C86 8D90 8B 'm' 00 97 '1/TYPE=PLMN' 00 85 04 695735A5 9581")
)

func newJob(body []byte, name, value string) *job.Job {
	msg := &nats.Msg{Subject: bus.SubjectSubmitLow, Data: body, Header: nats.Header{"Push-To": {"+358-50"}, name: {value}}}
	return queue.Published(store.Record{Msg: msg, Sequence: 7, Time: published})
}

// checkerFor has an SMPP bearer for each account, which takes two segments.
func checkerFor(cfg *config.Config) admit.Checker {
	checker := admit.Checker{Config: cfg}
	for _, account := range cfg.Accounts {
		checker.Bearers = append(checker.Bearers, smsc.New(account, 2, nil, slog.New(slog.DiscardHandler)))
	}
	return checker
}

func check(j *job.Job) *job.Rejection {
	_, rejection := checkerFor(settings).Admit(j)
	return rejection
}

func TestExpiry(t *testing.T) {
	after := func(d time.Duration) string { return published.Add(d).Format(time.RFC3339) }
	for _, c := range []struct {
		name     string
		job      *job.Job
		want     time.Duration
		warnings int
	}{
		{"the PDU's, from the publish", newJob(oneHour, "", ""), time.Hour, 0},
		{"the header's before the PDU's", newJob(oneHour, "Push-Expires", after(2*time.Hour)), 2 * time.Hour, 0},
		{"the default", newJob(report, "", ""), 72 * time.Hour, 0},
		{"the default, from when it is due", newJob(report, "Push-Not-Before", after(time.Hour)), 73 * time.Hour, 0},
		{"no more than the lifetime", newJob(report, "Push-Expires", "9999-01-01T00:00:00Z"), bus.MaxLifetime, 1},
	} {
		if rejection := check(c.job); rejection != nil || c.job.Expiry.Sub(published) != c.want || len(c.job.Warnings) != c.warnings {
			t.Errorf("%s: got %v, %q, %v", c.name, c.job.Expiry, c.job.Warnings, rejection)
		}
	}
}

func TestOtherContentIsNotHandedToTheMMSClient(t *testing.T) {
	j := newJob([]byte("hello"), "Content-Type", "text/plain")
	if rejection := check(j); rejection != nil || j.IsMMS || j.Envelope.AppID != (wsppush.AppID{}) || j.Type != "text/plain" {
		t.Errorf("got %+v, %v", j, rejection)
	}
}

func TestMMSUnderAnotherType(t *testing.T) {
	for name, c := range map[string]struct {
		contentType    string
		body           []byte
		asMMS, warning bool
	}{
		"untyped octets":          {"application/octet-stream", oneHour, true, false},
		"in any letter case":      {"Application/Octet-Stream; x=1", report, true, false},
		"untyped, and no PDU":     {"application/octet-stream", []byte{1, 2, 3}, false, false},
		"untyped, and damaged":    {"application/octet-stream", oneHour[:10], false, true},
		"a type that was meant":   {"text/plain", oneHour, false, true},
		"that type, and its text": {"text/plain", []byte("hello"), false, false},
	} {
		j := newJob(c.body, "Content-Type", c.contentType)
		rejection := check(j)
		warned := strings.Contains(strings.Join(j.Warnings, ""), "looks like an MMS PDU")
		if rejection != nil || j.IsMMS != c.asMMS || (j.Envelope.AppID == wsppush.AppIDMMS) != c.asMMS || warned != c.warning {
			t.Errorf("%s: got %+v, %v", name, j, rejection)
		}
	}
}

func TestAdmitKeepsTheAccountsThatCanSendIt(t *testing.T) {
	checker := checkerFor(&config.Config{DefaultExpiry: time.Hour, Accounts: []*config.Account{
		{Framing: "udh", CountryCode: "358", TrunkPrefix: "0"}, {Framing: "udh16"},
	}})
	const header = 4 // of a text/plain push
	for _, c := range []struct {
		to     string
		size   int
		route  route.Set
		reason bus.Reason
	}{
		{"+1", 254, route.Set{0b11}, ""},
		{"+1", 255, route.Set{0b01}, ""},
		{"+1", 257, route.Set{}, bus.TooLarge},
		{"01234567890123456789", 254, route.Set{0b10}, ""},
		{"00", 254, route.Set{0b10}, ""},
	} {
		j := newJob(make([]byte, c.size-header), "Content-Type", "text/plain")
		j.To = c.to
		submits, rejection := checker.Admit(j)
		if j.Route != c.route || (submits == 2) == c.route.Empty() || cmp.Or(rejection, &job.Rejection{}).Reason != c.reason {
			t.Errorf("%+v: got route %b, %d submits, %v", c, j.Route, submits, rejection)
		}
	}
}

func FuzzAdmit(f *testing.F) {
	f.Add(oneHour, "Push-To", "0401234567")
	f.Add(report, "Content-Type", "text/plain; charset=utf-8")
	f.Add(report, "Push-App-Id", "x-wap-application:mms.ua")
	f.Fuzz(func(t *testing.T, body []byte, name, value string) {
		j := newJob(body, name, value)
		rejection := check(j)
		if rejection == nil && (number.Check(j.Number) != nil || j.Route.Empty() || j.Expiry.Sub(published) > bus.MaxLifetime) {
			t.Fatalf("admitted %+v", j)
		}
		ending := decide.Ending(j, decide.History{}, decide.Facts{Now: published, Rejection: rejection})
		if rejection != nil && (rejection.Detail == "" || !json.Valid(ending.Event.Msg().Data)) {
			t.Fatalf("rejected without an event: %v", rejection)
		}
	})
}
