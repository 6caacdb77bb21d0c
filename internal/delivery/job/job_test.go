package job_test

import (
	"encoding/json"
	"reflect"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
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
	return job.New(&nats.Msg{Subject: bus.SubjectSubmitLow, Data: body, Header: nats.Header{"Push-To": {"+358-50"}, name: {value}}}, 7, published)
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
		if rejection := c.job.Admit(settings); rejection != nil || c.job.Expiry.Sub(published) != c.want || len(c.job.Warnings) != c.warnings {
			t.Errorf("%s: got %v, %q, %v", c.name, c.job.Expiry, c.job.Warnings, rejection)
		}
	}
}

func TestOtherContentIsNotHandedToTheMMSClient(t *testing.T) {
	j := newJob([]byte("hello"), "Content-Type", "text/plain")
	if rejection := j.Admit(settings); rejection != nil || j.IsMMS || j.Envelope.AppID != (wsppush.AppID{}) || j.Type != "text/plain" {
		t.Errorf("got %+v, %v", j, rejection)
	}
}

func TestOriginalHasTheIDAndNoInstructionToTheServer(t *testing.T) {
	j := newJob(report, "Nats-Expected-Stream", "PUSH_QUEUE")
	want := job.Original{Subject: bus.SubjectSubmitLow, Body: report, Header: nats.Header{"Push-To": {"+358-50"}, "Push-Id": {j.ID}}}
	if got := j.Original(); j.ID == "" || j.ID != newJob(nil, "", "").ID || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestResume(t *testing.T) {
	const progress = `,"subject":"push.submit.high","sequence":9,"reference":0,"attempts":2}`
	resume := func(format string) (*job.Job, error) {
		return job.Resume(&nats.Msg{Header: nats.Header{"Push-Id": {"n"}, "Pushd-Progress": {`{"format":` + format + progress}}})
	}
	if j, err := resume("1"); err != nil || j.ID != "n" || j.Priority != bus.High || j.Sequence != 9 || j.Reference == nil || j.Attempts != 2 {
		t.Errorf("got %+v, %v", j, err)
	}
	for _, format := range []string{"999", "}"} {
		if _, err := resume(format); err == nil {
			t.Errorf("format %s was read", format)
		}
	}
}

func FuzzAdmit(f *testing.F) {
	f.Add(oneHour, "Push-To", "0401234567")
	f.Add(report, "Content-Type", "text/plain; charset=utf-8")
	f.Add(report, "Push-App-Id", "x-wap-application:mms.ua")
	f.Fuzz(func(t *testing.T, body []byte, name, value string) {
		j := newJob(body, name, value)
		rejection := j.Admit(settings)
		if rejection == nil && (number.Check(j.Number) != nil || j.Route == 0 || j.Expiry.Sub(published) > bus.MaxLifetime) {
			t.Fatalf("admitted %+v", j)
		}
		if rejection != nil && (rejection.Detail == "" || !json.Valid(rejection.Event(j).Msg().Data)) {
			t.Fatalf("rejected without an event: %v", rejection)
		}
	})
}
