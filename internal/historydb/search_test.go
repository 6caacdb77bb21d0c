//go:build unix

package historydb_test

import (
	"errors"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/testing/rig"
)

type query = historydb.Query

func TestEachFieldFindsItsPushes(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		day := time.Now().Add(-72 * time.Hour).Truncate(time.Second)
		a, b, c := numbered(1, day), numbered(2, day.Add(24*time.Hour)), numbered(3, day.Add(48*time.Hour))
		b.Origin, b.SMSC, c.TransactionID, c.MessageID = "shop", "fi", "", "m3"
		resent := a
		resent.Attempt, resent.SMSCIDs, resent.Time = 2, []string{"x1", "x2"}, time.Now().Truncate(time.Millisecond)
		again := numbered(4, day.Add(49*time.Hour))
		again.ID = a.ID
		h := s.start()
		s.store(a, b, c)
		h.caughtUp()
		s.store(ended(b, bus.Failed, bus.Undeliverable), resent, ended(resent, bus.Delivered, ""), ended(again, bus.Expired, ""))
		h.caughtUp()

		h.want(query{}, a.ID, c.ID, b.ID, a.ID)
		h.want(query{Limit: 1}, a.ID, c.ID, b.ID, a.ID)
		h.want(query{ID: a.ID, Limit: 1}, a.ID, a.ID)
		h.want(query{ID: a.ID, State: bus.Delivered}, a.ID)
		h.want(query{ID: b.ID, Origin: "mmsc"})
		h.want(query{To: b.To}, b.ID)
		h.want(query{To: b.To, ID: c.ID})
		h.want(query{TransactionID: "t2"}, b.ID)
		h.want(query{TransactionID: "m3"}, c.ID)
		h.want(query{SMSCID: "b1"}, a.ID)
		h.want(query{SMSCID: "x2"}, a.ID)
		h.want(query{SMSCID: "t2"})
		h.want(query{State: bus.Submitted}, c.ID)
		h.want(query{Reason: bus.Undeliverable}, b.ID)
		h.want(query{State: bus.Expired, Reason: historydb.NoReason}, a.ID)
		h.want(query{Origin: "mmsc", Limit: 2}, a.ID, c.ID, a.ID)
		h.want(query{SMSC: "FI"}, b.ID)
		h.want(query{Since: b.Published, Until: c.Published}, b.ID)
		h.want(query{Since: b.Published.Add(time.Microsecond), Until: c.Published.Add(time.Microsecond)}, c.ID)
		h.want(query{Since: time.Date(1800, 1, 1, 0, 0, 0, 0, time.UTC), Until: time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC), SMSC: "fi"}, b.ID)

		got := h.all(query{SMSCID: "a1"})[0]
		want := historydb.Push{
			Key: got.Key, ID: a.ID, Origin: "mmsc", To: a.To, From: "MMSC", Type: a.Type, TransactionID: "t1", Published: day.UTC(), Updated: resent.Time.UTC(),
			State: bus.Delivered, Final: true, Attempts: 2, SMSC: "uk", AcceptedSegments: 4, WasDelivered: true, Segments: 2, SMSCIDs: resent.SMSCIDs,
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got  %+v\nwant %+v", got, want)
		}
		trail, err := h.Events(t.Context(), query{TransactionID: "t1"})
		rig.Must(t, err)
		same := func(got, want bus.Event) bool { return string(got.Msg().Data) == string(want.Msg().Data) }
		if !slices.EqualFunc(trail.Events, []bus.Event{a, resent, ended(resent, bus.Delivered, "")}, same) {
			t.Errorf("the events are %+v", trail.Events)
		}
	})
}

func TestANumberIsFoundInAnyForm(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *site) {
		for _, push := range [][3]string{
			{"national", "07700900594", "+447700900594"}, {"undialled", "07700900594", ""}, {"typed", "+44-7700-900594/TYPE=PLMN", "+447700900594"},
			{"same tail", "+447800900594", ""}, {"russian", "+79161234567", ""}, {"short", "123", ""}, {"ip", "192.0.2.7/TYPE=IPv4", ""},
		} {
			e := s.next()
			e.ID, e.To, e.Dialled = push[0], push[1], push[2]
			s.store(e)
		}
		h := s.start()
		h.caughtUp()
		for _, form := range []string{
			"+447700900594", "447700900594", "00447700900594", "07700900594", "+44 7700 900594", " 447700900594", "(07700) 900-594",
			"+44 (0)7700 900594", "44 (0)7700 900594", "+4407700900594", "0044 07700 900594",
		} {
			h.want(query{To: form, Limit: 1}, "typed", "undialled", "national")
		}
		h.want(query{To: "+17700900594"}, "undialled") // nothing says which country that one is in
		h.want(query{To: "0900594"})
		h.want(query{To: "8 916 123 45 67"}, "russian")
		h.want(query{To: "123"}, "short")
		h.want(query{To: "192.0.2.7"}, "ip")
		h.want(query{To: "192027"})
	})
}

func TestEventsOfAnEarlierVersionAndOfStrangers(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		old, odd := s.next(), s.next()
		old.Published = time.Time{}
		odd.ID, odd.Detail, odd.Published = "nul\x00", strings.Repeat("é", 5000), time.Date(9000, 1, 1, 0, 0, 0, 0, time.UTC)
		h := s.start()
		s.publish(old.Msg())
		h.caughtUp()
		s.publish(ended(old, bus.Delivered, "").Msg(), old.Msg(), ended(old, bus.Failed, bus.Refused).Msg(),
			&nats.Msg{Subject: "push.status.a.b.c", Data: []byte("not JSON")}, odd.Msg())
		h.caughtUp()
		var states []bus.State
		for _, push := range h.all(query{ID: old.ID}) {
			states = append(states, push.State)
		}
		if !slices.Equal(states, []bus.State{bus.Failed, bus.Delivered}) {
			t.Errorf("the pushes under the id are %v", states)
		}
		h.want(query{To: odd.To, Until: time.Now().Add(time.Minute)}, "nul\uFFFD")
	})
}

func TestBadQueriesAreNamed(t *testing.T) {
	t.Parallel()
	h := siteWithBus(t, "").start()
	for name, q := range map[string]query{
		"state": {State: "lost"}, "reason": {Reason: "undelivered"}, "limit": {Limit: historydb.MaxLimit + 1}, "cursor": {Cursor: "-1"}, "to": {To: "  "},
		"since": {Since: time.Now(), Until: time.Now().Add(-time.Hour)}, "id": {ID: strings.Repeat("x", 513)}, "origin": {Origin: "\x00"},
	} {
		_, err := h.Search(t.Context(), q)
		if !errors.Is(err, historydb.ErrBadQuery) || !strings.Contains(err.Error(), ": "+name+" ") {
			t.Errorf("a bad %s gives %v", name, err)
		}
	}
	var off *historydb.History
	if _, err := off.Summary(t.Context(), ""); !errors.Is(err, historydb.ErrOff) {
		t.Errorf("without a history: %v", err)
	}
}

// wantAgreement checks each figure of a summary against the search that it links to.
func wantAgreement(h *instance, origin string) historydb.Summary {
	h.t.Helper()
	summary, err := h.Summary(h.t.Context(), origin)
	rig.Must(h.t, err)
	check := func(span historydb.Bucket, state bus.State, reason bus.Reason, count int64) {
		q := query{Origin: origin, State: state, Reason: reason, Since: span.Since, Until: span.Until, Limit: historydb.MaxLimit}
		if found := len(h.all(q)); int64(found) != count {
			h.t.Errorf("the summary counts %d, and %+v finds %d", count, q, found)
		}
	}
	for _, period := range []historydb.Period{summary.Hour, summary.Day} {
		var total int64
		for _, bucket := range append(period.Buckets, period.Bucket) {
			for state, count := range bucket.Totals {
				check(bucket, state, "", count)
				total += count
			}
		}
		check(period.Bucket, "", "", total/2)
		for _, failure := range period.Failures {
			check(period.Bucket, failure.State, failure.Reason, failure.Count)
		}
	}
	return summary
}

func TestTheSummaryAgreesWithItsSearches(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		var submitted, verdicts []bus.Event
		for n := range 30 {
			ages := []time.Duration{time.Minute, 40 * time.Minute, 3 * time.Hour, 20 * time.Hour, 30 * time.Hour}
			e := numbered(n, s.next().Published.Add(-ages[n%5]))
			e.Origin = []string{"mmsc", "shop"}[n%2]
			submitted = append(submitted, e)
			verdicts = append(verdicts, []bus.Event{ended(e, bus.Delivered, ""), ended(e, bus.Failed, bus.Undeliverable), ended(e, bus.Expired, "")}[n%3])
		}
		h := s.start()
		s.store(submitted...)
		h.caughtUp()
		s.store(verdicts[:29]...)
		h.caughtUp()

		summary := wantAgreement(h, "")
		wantFailures := []historydb.Failure{{State: bus.Expired, Reason: historydb.NoReason, Count: 8}, {State: bus.Failed, Reason: bus.Undeliverable, Count: 8}}
		if summary.Hour.Totals[bus.Delivered] != 4 || len(summary.Day.Totals) != 3 || !slices.Equal(summary.Day.Failures, wantFailures) {
			t.Errorf("the hour has %v, and the day %v and %v", summary.Hour.Totals, summary.Day.Totals, summary.Day.Failures)
		}
		if own := wantAgreement(h, "shop"); own.Day.Totals[bus.Delivered] != 4 {
			t.Errorf("one origin has %v", own.Day.Totals)
		}
	})
}

func TestAPushCountsEverySegmentThatAnSMSCAccepted(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	first := s.next()
	step := func(attempt int, state bus.State, reason bus.Reason, ids ...string) bus.Event {
		e := first
		e.Attempt, e.State, e.Reason, e.Segments, e.SMSCIDs = attempt, state, reason, len(ids), ids
		return e
	}
	s.store(
		step(1, bus.Retrying, bus.Refused, "a", ""), step(2, bus.Submitted, "", "a", "b"), // the second attempt sends one segment
		step(3, bus.Submitted, "", "c", "d"), step(2, bus.Delivered, "", "a", "b"), // a resend, and then the earlier receipt
		step(4, bus.Submitted, "", "", ""), step(4, bus.Cancelled, ""), // an SMSC that gives no ids
	)
	h := s.start()
	h.caughtUp()
	if got := h.all(query{})[0]; got.State != bus.Cancelled || got.AcceptedSegments != 6 || !got.WasDelivered {
		t.Errorf("got %+v", got)
	}
}

func TestEveryReasonCanBeSearchedFor(t *testing.T) {
	source, err := os.ReadFile("../../bus/event.go")
	rig.Must(t, err)
	declared := regexp.MustCompile(` Reason = "(\w+)"`).FindAllSubmatch(source, -1)
	if len(declared) == 0 {
		t.Fatal("no reason is declared")
	}
	for _, reason := range declared {
		rig.Must(t, query{Reason: bus.Reason(reason[1])}.Check())
	}
}

func TestANationalNumberFitsOnlyAWholeCountryCode(t *testing.T) {
	t.Parallel()
	for want, pairs := range map[bool][][2]string{
		true: {
			{"91234567", "+4791234567"}, {"4791234567", "+4791234567"}, {"04791234567", "+494791234567"}, {"0612345678", "+390612345678"},
			{"0401234567", "358401234567"}, {"12025550123", "+12025550123"}, {"80291234567", "+375291234567"},
			{"5512345678", "+5215512345678"}, {"01123456789", "+5491123456789"},
		},
		false: {
			{"04791234567", "+4791234567"}, {"0791234567", "+4791234567"}, {"0700900594", "+447700900594"}, {"819012345678", "+4919012345678"},
		},
	} {
		for _, pair := range pairs {
			if historydb.SameHandset(pair[0], pair[1]) != want || historydb.SameHandset(pair[1], pair[0]) != want {
				t.Errorf("that %s and %s are one handset should be %v", pair[0], pair[1], want)
			}
		}
	}
}
