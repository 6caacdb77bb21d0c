package e2e

import (
	"bytes"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestScheduleHoldsOnlyTheDeferredPush(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	soon, later := notification(t, "soon", handset, rig.OneSegment), notification(t, "later", handset, rig.OneSegment)
	soon.NotBefore, later.NotBefore = time.Now().Add(3*time.Second).Truncate(time.Second), time.Now().Add(time.Hour)
	d.Publish(later, soon, notification(t, "now", handset, rig.OneSegment))
	d.WaitEvent("now", bus.Delivered)
	d.WaitEvent("soon", bus.Delivered)
	if sent := submitsOf(smsc, "soon"); len(sent) != 1 || sent[0].Time.Before(soon.NotBefore) {
		t.Errorf("sent %d times, first at %v; due at %v", len(sent), sent[0].Time, soon.NotBefore)
	}
	expectHistory(t, d, "later")
}

func TestScheduleSendsNothingAfterExpiry(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "0.2"})
	now := time.Now()
	past, inverted := notification(t, "past", handset, rig.OneSegment), notification(t, "inverted", handset, rig.OneSegment)
	paced, behind := notification(t, "paced", handset, rig.TwoSegments), notification(t, "behind", handset, rig.OneSegment)
	past.Expires = now.Add(-time.Minute)
	inverted.Expires, inverted.NotBefore = now.Add(time.Hour), now.Add(2*time.Hour)
	paced.Expires, behind.Expires = now.Add(4*time.Second), now.Add(4*time.Second)
	d.Publish(past, inverted, paced, behind)
	for id, detail := range map[string]string{
		"past": "had passed when it was published", "inverted": "Push-Not-Before",
		"paced": "before it could be sent whole", "behind": "while it waited",
	} {
		expectDetail(t, d.WaitEvent(id, bus.Expired), "", detail)
	}
	if n := smsc.Stats().Submits; n != 1 {
		t.Errorf("%d submits; only the first paced segment was in time", n)
	}
}

func TestScheduleResendsTheSamePDUUntilExpiry(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RECEIPTS": "none"})
	push := notification(t, "n", handset, rig.OneSegment)
	push.Resend, push.Expires = []time.Duration{time.Second, time.Second, 2 * time.Hour}, time.Now().Add(time.Hour)
	d.Publish(push)
	smsc.WaitArrivals(3)
	awaitNoWork(t, d)
	events, submits := expectHistory(t, d, "n", bus.Submitted, bus.Submitted, bus.Submitted), smsc.Submits()
	for i, event := range events {
		if last := i == 2; event.Final != last || event.Next.IsZero() != last || !last && submits[i+1].Time.Before(event.Next) {
			t.Errorf("submission %d: %+v", i+1, event)
		}
		if !bytes.Equal(smsc.Arrivals()[i].Push.Body, push.Body) {
			t.Errorf("submission %d has another PDU", i+1)
		}
	}
}

func TestScheduleLongDeferredCrowdDelaysNoOtherAndSurvives(t *testing.T) {
	t.Parallel()
	count := sized(2000, 100_000)
	d, smsc := start(t, smpptest.Config{}, nil)
	crowd := numberedPushes(t, "later", count, bus.Normal)
	for i := range crowd {
		crowd[i].NotBefore = time.Now().Add(time.Hour)
	}
	d.Publish(crowd...)
	pass := func(id string) {
		soon := notification(t, id+"-soon", handset, rig.OneSegment)
		soon.NotBefore = time.Now().Add(time.Second)
		d.Publish(notification(t, id, handset, rig.OneSegment), soon)
		d.WaitEvent(id, bus.Delivered)
		d.WaitEvent(soon.ID, bus.Delivered)
		rig.Until(t, "only the crowd to be left", func() bool {
			return d.Stream(bus.StreamQueue).State.Msgs+d.Stream(store.StreamReceipts).State.Msgs == 0 && d.Stream(store.StreamWaiting).State.Msgs == uint64(count)
		})
	}
	pass("before")
	d.Kill()
	d.Restart()
	pass("after")
	if n := smsc.Stats().Submits; n != 4 {
		t.Errorf("%d submits, want 4", n)
	}
}

func TestScheduleLongCrowdFallsDueTogether(t *testing.T) {
	t.Parallel()
	count := sized(1500, 100_000)
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RECEIPTS": "none", "SMSC_WINDOW": "100"})
	crowd := numberedPushes(t, "n", count, bus.Normal)
	due := time.Now().Add(time.Duration(sized(3, 20)) * time.Second).Truncate(time.Second)
	for i := range crowd {
		crowd[i].NotBefore = due
	}
	d.Publish(crowd...)
	d.Stop()
	d.Restart()
	for step := 1; step <= 10; step++ {
		smsc.WaitArrivals(count * step / 10)
	}
	awaitNoWork(t, d)
	distinct := map[string]bool{}
	for _, arrival := range smsc.Arrivals() {
		distinct[string(arrival.Push.Body)] = true
	}
	submits := smsc.Submits()
	if len(submits) != count || len(distinct) != count || submits[0].Time.Before(due) {
		t.Errorf("%d submits of %d pushes, want %d", len(submits), len(distinct), count)
	}
	t.Logf("sent from %v to %v after they were due", submits[0].Time.Sub(due), submits[len(submits)-1].Time.Sub(due))
}
