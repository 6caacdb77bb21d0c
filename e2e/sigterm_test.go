package e2e

import (
	"strings"
	"syscall"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestLongSIGTERMUnderLoadRepeatsNothing(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	const stops = 3
	pushes := ledgerPushes(t, "s", sized(1500, 10_000), 3)
	at := interruptEvenly(t, stops, 2*len(pushes))
	d, smsc := start(t, smpptest.Config{Script: at.script}, rig.Settings{"SMSC_BINDS": "2"})
	d.Publish(pushes...)
	for range stops {
		at.do(func() {
			d.Signal(syscall.SIGTERM)
			d.WaitOutput("msg=draining")
		})
		if code := d.Wait(); code != 0 {
			t.Fatalf("exit code %d", code)
		}
		d.Restart()
		if strings.Contains(d.Output(), "did not stop cleanly") {
			t.Error("a clean stop was taken for a crash")
		}
	}
	ledgerExactlyOnce(t, d, pushes, smsc)
	ledgerAllEnd(t, d, pushes, bus.Delivered)
}

func TestDrainThatRunsOutCountsAsACrash(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, inTurn(smpptest.Action{Reply: smpptest.Drop, NoReceipt: true}), rig.Settings{"DRAIN_TIMEOUT": "1s"})
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	smsc.WaitArrivals(1)
	d.Signal(syscall.SIGTERM)
	if code := d.Wait(); code != 1 || !strings.Contains(d.Output(), "PUSHD_DRAIN_TIMEOUT") {
		t.Errorf("exit code %d, after:\n%s", code, d.Output())
	}
	d.Restart()
	d.WaitEvent("n", bus.Delivered)
	if n := smsc.Stats().Submits; n != 2 {
		t.Errorf("%d submits, want 2", n)
	}
}

func TestPushHeldAfterARestartKeepsItsLease(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "0.4"}) // a renewal falls between the segments
	d.Publish(notification(t, "before", handset, rig.OneSegment))
	d.WaitEvent("before", bus.Delivered)
	d.Stop()
	d.Restart()
	d.Publish(notification(t, "after", handset, rig.TwoSegments))
	d.WaitEvent("after", bus.Delivered)
	expectHistory(t, d, "after", bus.Submitted, bus.Delivered)
	if n := smsc.Stats().Submits; n != 3 {
		t.Errorf("%d submits, want 3", n)
	}
}
