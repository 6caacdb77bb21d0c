package dispatch

import (
	"testing"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/store"
)

var laneEpoch = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

func laneTime(seconds int) time.Time { return laneEpoch.Add(time.Duration(seconds) * time.Second) }

func laneDelivery(stored, pulled int, last bool) *store.Delivery {
	return &store.Delivery{Record: store.Record{Time: laneTime(stored)}, Pulled: laneTime(pulled), Last: last}
}

func TestLaneSweepBegins(t *testing.T) {
	for name, c := range map[string]struct {
		lane     *lane
		expiries []int
		at       int
		want     bool
	}{
		"at once after a start":    {&lane{}, nil, 0, true},
		"not before an expiry":     {&lane{sweptAt: laneEpoch}, []int{10}, 9, false},
		"after the first expiry":   {&lane{sweptAt: laneEpoch}, []int{30, 10, 20}, 11, true},
		"for others' pushes":       {&lane{sweptAt: laneEpoch}, nil, 61, true},
		"not while the lane rests": {&lane{sweptAt: laneEpoch, restUntil: laneTime(20)}, []int{10}, 11, false},
	} {
		for _, expiry := range c.expiries {
			c.lane.expects(laneTime(expiry))
		}
		if got := c.lane.sweeping(laneTime(c.at)); got != c.want {
			t.Errorf("%s: sweeping is %v", name, got)
		}
	}
}

func TestLaneSweepEnds(t *testing.T) {
	for name, c := range map[string]struct {
		delivery *store.Delivery
		want     bool
	}{
		"an old push":                     {laneDelivery(-5, 1, false), false},
		"the last push":                   {laneDelivery(-5, 1, true), true},
		"one that was last before it":     {laneDelivery(-5, -1, true), false},
		"one that it has put at the back": {laneDelivery(1, 1, false), true},
	} {
		var l lane
		l.sweeping(laneEpoch)
		l.passed(c.delivery, laneTime(2))
		if ended := !l.sweeping(laneTime(3)); ended != c.want {
			t.Errorf("%s: ended is %v", name, ended)
		}
	}
}

func TestLaneRestsByItsLength(t *testing.T) {
	var l lane
	l.sweeping(laneEpoch)
	for i := range 10_000 {
		l.passed(laneDelivery(-5, 0, i == 9999), laneEpoch)
	}
	l.expects(laneTime(1))
	if l.sweeping(laneTime(19)) || !l.sweeping(laneTime(21)) {
		t.Error("a sweep of 10,000 should rest for 20 s")
	}
}

func TestBegunPushesWaitApartFromTheBacklog(t *testing.T) {
	d := &Dispatcher{accounts: route.Table{{Name: "uk"}}}
	const backlog, begun = store.SubjectLane + "uk.normal", store.SubjectLane + "uk.normal.begun"
	reference := new(uint16(7))
	for name, c := range map[string]struct {
		progress    job.Progress
		redelivered bool
		want        string
	}{
		"new":              {want: backlog},
		"redelivered":      {redelivered: true, want: begun},
		"with a reference": {progress: job.Progress{Reference: reference}, want: begun},
		"a resend":         {progress: job.Progress{Reference: reference, Resends: 1}, want: backlog},
		"a refused resend": {progress: job.Progress{Reference: reference, Resends: 1, Refusals: 1}, want: begun},
	} {
		j := &job.Job{Progress: c.progress, Route: route.Only(0), Delivery: &store.Delivery{Redelivered: c.redelivered}}
		if got := d.laneSubject(j); got != c.want {
			t.Errorf("%s: waits in %s, want %s", name, got, c.want)
		}
	}
}
