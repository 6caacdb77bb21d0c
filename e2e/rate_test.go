package e2e

import (
	"strconv"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func numberedPushes(t *testing.T, prefix string, count int, priority bus.Priority) []bus.Push {
	t.Helper()
	pushes := make([]bus.Push, count)
	for i := range pushes {
		pushes[i] = notification(t, prefix+strconv.Itoa(i), handset, rig.OneSegment)
		pushes[i].Priority = priority
	}
	return pushes
}

// A loaded machine can bunch arrivals, so each is measured from the publish.
func TestRateAllowsNoBurstAfterAPause(t *testing.T) {
	t.Parallel()
	const count, interval = 10, 50 * time.Millisecond
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "20", "SMSC_BINDS": "3"})
	due := time.Now().Add(2 * time.Second).Truncate(time.Second)
	pushes := numberedPushes(t, "n", count, bus.Normal)
	for i := range pushes {
		pushes[i].NotBefore = due
	}
	d.Publish(pushes...)
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Submits == count })
	for i, submit := range smsc.Submits() {
		if after := submit.Time.Sub(due); after < time.Duration(i)*interval-time.Millisecond {
			t.Errorf("submit %d came %v after the pause", i+1, after)
		}
	}
}

func TestRateSlowsWhenThrottledAndRecovers(t *testing.T) {
	t.Parallel()
	const count = 40
	d, smsc := start(t, inTurn(smpptest.Action{Status: smpp.StatusThrottled}), rig.Settings{"RETRY": "10ms", "SMSC_WINDOW": "1"})
	pushes := numberedPushes(t, "n", count, bus.Normal)
	d.Publish(pushes[0]) // alone, so that the refusal finds one submit counted
	smsc.WaitArrivals(1)
	d.Publish(pushes[1:]...)
	smsc.WaitArrivals(count)
	awaitNoWork(t, d)
	// One submit in a tenth of a second is 10 a second, which is halved.
	submits := smsc.Submits()
	if took := submits[4].Time.Sub(submits[0].Time); took < 400*time.Millisecond {
		t.Errorf("four more submits came within %v of the throttling", took)
	}
	if len(submits) != count+1 {
		t.Errorf("%d submits for %d pushes and one refusal", len(submits), count)
	}
}

func TestRateSlowerThanTheAckWaitRepeatsNothing(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "0.058"}) // 17 s apart
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Delivered)
	awaitNoWork(t, d)
	expectHistory(t, d, "n", bus.Submitted, bus.Delivered)
	if submits := smsc.Submits(); len(submits) != 2 || submits[1].Time.Sub(submits[0].Time) < 15*time.Second {
		t.Errorf("want two submits, more than 15 s apart; got %d", len(submits))
	}
}

func TestRateLetsHighPassAndLowThrough(t *testing.T) {
	t.Parallel()
	const rate, backlog = 50, 3000
	for name, c := range map[string]struct{ crowd, single bus.Priority }{
		"high passes": {bus.Normal, bus.High},
		"low is fed":  {bus.High, bus.Low},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": strconv.Itoa(rate), "SMSC_RECEIPTS": "none"})
			d.Publish(numberedPushes(t, "crowd", backlog, c.crowd)...)
			smsc.WaitArrivals(5)
			d.Publish(numberedPushes(t, "single", 1, c.single)...)
			before := smsc.Stats().Submits
			d.WaitEvent("single0", bus.Submitted)
			if ahead := submitsOf(smsc, "single0")[0].Number - before; ahead > rate {
				t.Errorf("%d pushes went first, more than a second's worth", ahead)
			}
		})
	}
}
