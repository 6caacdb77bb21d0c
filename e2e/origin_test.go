package e2e

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestOriginOverItsRateHoldsUpNobody(t *testing.T) {
	t.Parallel()
	const flood, rate = 500, 2
	smsc := rig.StartSMSC(t, smpptest.Config{})
	d := startReloadable(t, rig.Settings{"SMSC_ADDR": smsc.Addr(), "ORIGINS": "bulk", "ORIGIN_BULK_RATE": strconv.Itoa(rate)}, nil)
	pushes := ledgerPushes(t, "n", flood+1, 0)
	for i := range flood {
		pushes[i].Origin = "bulk"
	}
	began := time.Now()
	d.Publish(pushes...)
	d.WaitEvent(pushes[flood].ID, bus.Delivered)
	awaitEmptyQueue(t, d.Daemon)
	origins := overviewOf(t, d.Daemon).Origins
	smsc.WaitArrivals(rate + 2) // one of them has waited in the lane
	sent := len(smsc.Arrivals()) - 1
	if float64(sent) > rate*(time.Since(began).Seconds()+1) || len(origins) != 1 || origins[0].Name != "bulk" || int(origins[0].Backlog) < flood-sent {
		t.Errorf("%d went in %v, and these wait: %+v", sent, time.Since(began), origins)
	}

	expectNames(t, "changed", d.reload(rig.Settings{"ORIGIN_BULK_RATE": ""}).Changed, "PUSHD_ORIGIN_BULK_RATE")
	ledgerAllEnd(t, d.Daemon, pushes, bus.Delivered)
	ledgerExactlyOnce(t, d.Daemon, pushes, smsc)
}

func TestOriginWithinItsRateHoldsUpNobodyAtASlowAccount(t *testing.T) {
	t.Parallel()
	const flood = 3000
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "10", "ORIGINS": "bulk", "ORIGIN_BULK_RATE": "1000"})
	pushes := ledgerPushes(t, "n", flood+1, 0)
	for i := range flood {
		pushes[i].Origin = "bulk"
	}
	d.Publish(pushes...)
	d.WaitEvent(pushes[flood].ID, bus.Submitted)
	if ahead := len(smsc.Arrivals()); ahead > flood/10 {
		t.Errorf("%d pushes went first", ahead)
	}
	expectRun(t, d.Ctl("status", pushes[flood-1].ID), 0, "for its origin's rate")
}

func TestOriginWithARateGetsItsShareBehindAnotherOriginsFlood(t *testing.T) {
	t.Parallel()
	const flood = 1000
	for name, paused := range map[string]bool{"in the queue": false, "after a pause": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "20", "ORIGINS": "shop", "ORIGIN_SHOP_RATE": "20"})
			pushes := ledgerPushes(t, "n", flood+1, 0)
			pushes[flood].Origin = "shop"
			if paused {
				expectRun(t, d.Ctl("pause", "default"), 0, "default is paused")
			}
			d.Publish(pushes...)
			if paused {
				awaitEmptyQueue(t, d)
				expectRun(t, d.Ctl("accounts"), 0, "default: 1001 waiting for a link", "origin shop: 1 waiting")
				expectRun(t, d.Ctl("resume", "default"), 0)
			}
			d.WaitEvent(pushes[flood].ID, bus.Submitted)
			if ahead := len(smsc.Arrivals()); ahead > flood/3 {
				t.Errorf("%d pushes went first", ahead)
			}
		})
	}
}

func TestOriginsBacklogAtASlowAccountHoldsUpNoOtherRoute(t *testing.T) {
	t.Parallel()
	const flood = 500
	uk, fi := rig.StartSMSC(t, smpptest.Config{}), rig.StartSMSC(t, smpptest.Config{})
	d := startRouted(t, rig.Settings{
		"SMSCS": "uk,fi", "SMSC_UK_ADDR": uk.Addr(), "SMSC_UK_PREFIXES": "44", "SMSC_UK_RATE": "4",
		"SMSC_FI_ADDR": fi.Addr(), "SMSC_FI_PREFIXES": "358", "ORIGINS": "shop", "ORIGIN_SHOP_RATE": "5",
	})
	pushes := ledgerPushes(t, "n", flood+10, 0)
	for i := range pushes {
		pushes[i].Origin = "shop"
		if i >= flood {
			pushes[i].To = "+35840123450" + strconv.Itoa(i-flood)
		}
	}
	d.Publish(pushes...)
	fi.WaitArrivals(10)
	if ahead := len(uk.Arrivals()); ahead > flood/4 {
		t.Errorf("%d pushes to the slow account went first", ahead)
	}
}

func TestOriginsPushesExpireWhileTheirAccountIsDown(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{"ORIGINS": "shop", "ORIGIN_SHOP_RATE": "0.1"})
	expectRun(t, d.Ctl("pause", "default"), 0, "default is paused")
	pushes := ledgerPushes(t, "n", 50, 0)
	for i := range pushes {
		pushes[i].Origin, pushes[i].Expires = "shop", time.Now().Add(2*time.Second)
	}
	d.Publish(pushes...)
	ledgerAllEnd(t, d, pushes, bus.Expired)
}

func pushesOf(t *testing.T, origin, prefix string, count int) []bus.Push {
	pushes := ledgerPushes(t, origin+prefix+"-", count, 0)
	for i := range pushes {
		pushes[i].Origin, pushes[i].To = origin, "+"+prefix+strconv.Itoa(7700900000+i)
	}
	return pushes
}

func TestOriginsRateHoldsAfterACrash(t *testing.T) {
	t.Parallel()
	const rate = 5
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"ORIGINS": "shop", "ORIGIN_SHOP_RATE": strconv.Itoa(rate)})
	d.Publish(pushesOf(t, "shop", "44", 300)...)
	awaitEmptyQueue(t, d)
	smsc.WaitArrivals(3 * rate) // by now the lane is read
	d.Kill()
	before, began := len(smsc.Arrivals()), time.Now()
	d.Restart()
	smsc.WaitArrivals(before + 4*rate)
	if sent := len(smsc.Arrivals()) - before; float64(sent) > rate*(time.Since(began).Seconds()+1) {
		t.Errorf("%d went in %v", sent, time.Since(began))
	}
}

func TestPauseMovesPushesThatAReloadLeftBehindABacklog(t *testing.T) {
	t.Parallel()
	const flood = 600
	uk, fi := rig.StartSMSC(t, smpptest.Config{}), rig.StartSMSC(t, smpptest.Config{})
	d := startReloadable(t, rig.Settings{
		"SMSCS": "uk,fi", "SMSC_UK_ADDR": uk.Addr(), "SMSC_UK_PREFIXES": "44,49", "SMSC_UK_RATE": "5",
		"SMSC_FI_ADDR": fi.Addr(), "SMSC_FI_PREFIXES": "358",
	}, nil)
	d.Publish(slices.Concat(pushesOf(t, "bulk", "44", flood), pushesOf(t, "shop", "44", 3), pushesOf(t, "bulk", "49", 3))...)
	awaitEmptyQueue(t, d.Daemon)
	for _, step := range []struct {
		changes rig.Settings
		moved   func() bool
	}{
		{rig.Settings{"SMSC_UK_PREFIXES": "44", "SMSC_FI_PREFIXES": "358,49"}, func() bool { return len(fi.Arrivals()) == 3 }},
		{rig.Settings{"ORIGINS": "shop", "ORIGIN_SHOP_RATE": "5"}, func() bool { return len(overviewOf(t, d.Daemon).Origins) == 1 }},
	} {
		d.reload(step.changes)
		expectRun(t, d.Ctl("pause", "uk"), 0, "uk is paused")
		rig.Until(t, "the pushes have moved", step.moved)
		expectRun(t, d.Ctl("resume", "uk"), 0)
	}
}
