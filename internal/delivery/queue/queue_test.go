package queue

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

var lane = Lane("uk", bus.Low, false)

func published(name, value string) *job.Job {
	msg := &nats.Msg{Subject: bus.SubjectSubmitLow, Data: []byte("body"), Header: nats.Header{"Push-To": {"+358-50"}, name: {value}}}
	return Published(store.Record{Msg: msg, Sequence: 7, Time: time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC)})
}

func TestOriginalHasTheIDAndNoInstructionToTheServer(t *testing.T) {
	j := published("Nats-Expected-Stream", "PUSH_QUEUE")
	want := job.Original{Subject: bus.SubjectSubmitLow, Body: j.Body, Header: nats.Header{"Push-To": {"+358-50"}, "Push-Id": {j.ID}}}
	if got := j.Original(); j.ID == "" || j.ID != published("", "").ID || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestAPushWaitsWholeUnderAnyHeaderName(t *testing.T) {
	j := published("Push-Campaign Id\xff", "7")
	j.Attempts, j.TakenOver = 2, true
	msg, err := Waiting(j.Original(), j.Progress, lane)
	if err != nil || msg.Header.Get("Push-Campaign_Id_") != "7" {
		t.Fatalf("it waits as %v: %v", msg, err)
	}
	record := store.Record{Msg: msg, Sequence: 99}
	got, err := Read(record)
	if err != nil || !reflect.DeepEqual(got.Push, j.Push) || !reflect.DeepEqual(got.Progress, j.Progress) || len(got.Warnings) != 1 {
		t.Errorf("got %+v: %v", got, err)
	}
	if id, sequence := Identify(record); id != j.ID || sequence != 7 {
		t.Errorf("it is identified as %q at %d", id, sequence)
	}
}

func TestReadKnowsTheFormat(t *testing.T) {
	const progress = `,"subject":"push.submit.high","sequence":9,"reference":0,"attempts":2,"silences":1}`
	read := func(format string) (*job.Job, error) {
		return Read(store.Record{Msg: &nats.Msg{Subject: lane, Header: nats.Header{"Push-Id": {"n"}, "Pushd-Progress": {`{"format":` + format + progress}}}})
	}
	j, err := read("1")
	if err != nil || j.ID != "n" || j.Priority != bus.High || j.Sequence != 9 || j.Reference == nil || j.Attempts != 2 || j.Unanswered != 1 {
		t.Errorf("got %+v, %v", j, err)
	}
	for format, later := range map[string]bool{"999": true, "}": false, "0": false} {
		_, err := read(format)
		if err == nil || errors.Is(err, store.ErrLaterFormat) != later {
			t.Errorf("format %s: %v", format, err)
		}
	}
}

func TestAPublisherCannotForgeProgress(t *testing.T) {
	msg := &nats.Msg{Subject: bus.SubjectSubmit, Header: nats.Header{"Pushd-Progress": {`{"format":1,"sequence":1,"attempts":5}`}}}
	j, err := Read(store.Record{Msg: msg, Sequence: 7})
	if err != nil || j.Sequence != 7 || j.Attempts != 0 {
		t.Errorf("got %+v, %v", j, err)
	}
}
