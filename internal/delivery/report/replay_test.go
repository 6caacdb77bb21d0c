package report

import (
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/mms"
)

func TestAReplayDoesNotExpireAtOnce(t *testing.T) {
	now := time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)
	in := func(hours time.Duration) string { return now.Add(hours * time.Hour).Format(time.RFC3339) }
	type headers = map[string]string
	lasting, past := mms.After(72*time.Hour), mms.At(now.Add(-time.Hour))
	for name, c := range map[string]struct {
		state              bus.State
		own                mms.Time
		kept, replace      headers
		expires, notBefore string
	}{
		"a past header":           {bus.Expired, lasting, headers{"push-expires": in(-1)}, nil, in(24), ""},
		"a past PDU":              {bus.Expired, past, nil, nil, in(24), ""},
		"a brief PDU":             {bus.Expired, mms.After(time.Second), nil, nil, in(24), ""},
		"a lasting PDU":           {bus.Expired, lasting, nil, nil, "", ""},
		"a lasting header":        {bus.Expired, past, headers{bus.HeaderExpires: in(48)}, nil, in(48), ""},
		"due after its expiry":    {bus.Expired, lasting, headers{bus.HeaderExpires: in(1), bus.HeaderNotBefore: in(30)}, nil, in(54), in(30)},
		"the operator's expiry":   {bus.Expired, past, headers{bus.HeaderNotBefore: in(30)}, headers{bus.HeaderExpires: in(1)}, in(1), ""},
		"failed, and past since":  {bus.Failed, past, nil, nil, in(24), ""},
		"failed, with time to go": {bus.Failed, lasting, headers{bus.HeaderExpires: in(1)}, nil, in(1), ""},
	} {
		pdu, err := mms.Encode(&mms.NotificationInd{TransactionID: "t", Size: 1, Expiry: c.own, ContentLocation: "http://mmsc.example/"})
		if err != nil {
			t.Fatal(err)
		}
		failure := Failure{Event: bus.Event{State: c.state}, Push: job.Original{Subject: bus.SubjectSubmit, Header: map[string][]string{}, Body: pdu}}
		for header, value := range c.kept {
			failure.Push.Header[header] = []string{value}
		}
		msg := failure.message(c.replace, now)
		_, _, err = bus.ParsePush(msg)
		if err != nil || msg.Header.Get(bus.HeaderExpires) != c.expires || msg.Header.Get(bus.HeaderNotBefore) != c.notBefore {
			t.Errorf("%s: %v, %v", name, msg.Header, err)
		}
	}
}

func TestAPushKeptAsFailedAndAsExpiredIsReplayedOnce(t *testing.T) {
	kept := func(sequence uint64, state bus.State, key job.Key) Failure {
		event := bus.Event{Origin: "mmsc", ID: "n", State: state, Final: true}
		msg := Keep(&event, key, func() job.Original { return job.Original{Subject: bus.SubjectSubmit} })
		return Failure{Event: event, record: store.Record{Msg: &nats.Msg{Subject: msg.Subject}, Sequence: sequence}}
	}
	got := newestCopies([]Failure{kept(1, bus.Failed, "a"), kept(2, bus.Expired, "b"), kept(3, bus.Expired, "a")})
	if len(got) != 2 || got[0].record.Sequence != 2 || got[1].record.Sequence != 3 || !slices.Equal(got[1].outdated, []uint64{1}) {
		t.Errorf("got %+v", got)
	}
}
