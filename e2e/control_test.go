package e2e

import (
	"encoding/json"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/control"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// overviewOf takes a loaded machine's silent instance for one that has no links yet.
func overviewOf(t *testing.T, d *rig.Daemon) (overview control.Overview) {
	t.Helper()
	printed := d.Ctl("--json", "accounts")
	err := json.Unmarshal([]byte(printed.Stdout), &overview)
	if err != nil {
		t.Fatalf("%v: %+v", err, printed)
	}
	return overview
}

func TestPauseOutlastsARestart(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	expectRun(t, d.Ctl("pause", "uk"), 1, "there is no such account; there are: default")
	expectRun(t, d.Ctl("pause", "Default"), 0, "default is paused")
	pushes := ledgerPushes(t, "n", 5, 0)
	d.Publish(pushes[:3]...)
	awaitEmptyQueue(t, d)
	d.Stop()
	d.Restart()
	d.WaitOutput("the account is paused")
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Binds == 2 })
	d.Publish(pushes[3:]...)
	awaitEmptyQueue(t, d)
	expectRun(t, d.Ctl("accounts"), 0, "default: 5 waiting for a link; PAUSED by", "1 of 1 binds up")
	if submits := smsc.Stats().Submits; submits != 0 || d.Metric("pushd_account_paused") != 1 {
		t.Errorf("%d submits during the pause", submits)
	}

	expectRun(t, d.Ctl("resume", "default"), 0, "default is resumed")
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	ledgerExactlyOnce(t, d, pushes, smsc)
	expectRun(t, d.Ctl("resume", "default"), 0, "was not paused")
}

func TestPauseHoldsForAllInstancesAndTheFallbackTakesOver(t *testing.T) {
	t.Parallel()
	paused, spare := rig.StartSMSC(t, smpptest.Config{}), rig.StartSMSC(t, smpptest.Config{})
	both := rig.StartDaemons(t, 2, rig.Settings{
		"NATS_URL": rig.StartCluster(t, 1).URL(), "SMSCS": "main,spare",
		"SMSC_MAIN_ADDR": paused.Addr(), "SMSC_MAIN_RATE": "4", "SMSC_MAIN_FALLBACK": "spare", "SMSC_SPARE_ADDR": spare.Addr(),
	})
	d := both[0]
	rig.Until(t, "four links", func() bool {
		accounts := overviewOf(t, d).Accounts
		links := slices.Concat(accounts[0].Links, accounts[1].Links)
		return len(links) == 4 && !slices.ContainsFunc(links, func(l control.Link) bool { return l.BindsUp == 0 })
	})
	pushes := ledgerPushes(t, "n", 200, 0)
	d.Publish(pushes...)
	paused.WaitArrivals(2)

	expectRun(t, d.Ctl("pause", "main"), 0, "main is paused")
	before := len(paused.Arrivals())
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	ledgerExactlyOnce(t, d, pushes, paused, spare)
	if after := len(paused.Arrivals()) - before; after > 2*len(both) || paused.Stats().Unbinds != 0 {
		t.Errorf("%d pushes went after the pause, more than can have been under way", after)
	}
}

// A loaded machine can bunch arrivals, so each is measured from the publish.
func TestLongTotalRateIsSharedAmongTheLiveInstances(t *testing.T) {
	needsLong(t)
	t.Parallel()
	const total, count = 40, 400
	smsc := rig.StartSMSC(t, smpptest.Config{})
	settings := rig.Settings{"NATS_URL": rig.StartCluster(t, 1).URL(), "SMSC_ADDR": smsc.Addr(), "SMSC_TOTAL_RATE": strconv.Itoa(total)}
	first := rig.StartDaemon(t, settings)
	awaitLimits := func(want ...float64) {
		rig.Until(t, "the shares", func() bool {
			return slices.EqualFunc(overviewOf(t, first).Accounts[0].Links, want, func(l control.Link, rate float64) bool { return l.Rate == rate })
		})
	}
	awaitLimits(total)
	began := time.Now()
	first.Publish(numberedPushes(t, "n", count, bus.Normal)...)
	second := rig.StartDaemon(t, settings)
	awaitLimits(total/2, total/2)
	rig.Until(t, "the second to send", func() bool { return second.Metric("pushd_segments_total") > total/2 })
	second.Stop()
	awaitLimits(total)

	smsc.WaitArrivals(count)
	for i, submit := range smsc.Submits() {
		if allowed := submit.Time.Sub(began).Seconds()*total + 3; float64(i) > allowed {
			t.Fatalf("submit %d came after %v", i+1, submit.Time.Sub(began))
		}
	}
}

func TestLongPauseOutlastsItsStream(t *testing.T) {
	needsLong(t)
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	expectRun(t, d.Ctl("pause", "default"), 0, "default is paused")
	rig.Must(t, d.JetStream().DeleteStream(rig.Context(t), store.StreamCancels))
	rig.Until(t, "the pause to be stored again", func() bool {
		stream, err := d.JetStream().Stream(rig.Context(t), store.StreamCancels)
		if err == nil {
			_, err = stream.GetLastMsgForSubject(rig.Context(t), store.SubjectCancels+"paused.default")
		}
		return err == nil
	})
	d.Stop()
	d.Restart()
	expectRun(t, d.Ctl("accounts"), 0, "PAUSED")
}
