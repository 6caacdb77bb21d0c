package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestLateSuccessCountsWithNoCopy(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, everyTime(smpptest.Action{Delay: 1300 * time.Millisecond}), rig.Settings{"SMSC_RESPONSE_TIMEOUT": "1s", "RETRY": "10ms"})
	pushes := ledgerPushes(t, "n", 5, 0)
	d.Publish(pushes...)
	expectOneAttemptEach(t, d, pushes, smsc)
	if late := d.Metric("pushd_late_responses_total"); late != 10 {
		t.Errorf("%v responses count as late, want 10", late)
	}
}

// The first segment's receipt comes long before the second's response.
func TestVeryLateSuccessStopsTheRetries(t *testing.T) {
	t.Parallel()
	full := smpptest.Action{Status: 0x14}
	d, smsc := start(t, inTurn(smpptest.Action{}, smpptest.Action{Delay: 4500 * time.Millisecond}, smpptest.Action{}, full, full),
		rig.Settings{"SMSC_RESPONSE_TIMEOUT": "1s", "RETRY": "1h"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	smsc.WaitArrivals(1)
	expectNextDelivered(t, d, "shows that the session works")
	end := d.WaitEvent("n", bus.Delivered)
	expectHistory(t, d, "n", bus.Retrying, bus.Retrying, bus.Submitted, bus.Delivered)
	if submits := smsc.Submits(); len(submits) != 5 || end.SMSCIDs[1] != submits[1].ID {
		t.Errorf("after %d submits it ended as %+v", len(submits), end)
	}
}

func TestUnansweredPushEndsAsUnknown(t *testing.T) {
	t.Parallel()
	for copies, settings := range map[int]rig.Settings{4: {"RETRY": "10ms"}, 1: {"MAX_UNANSWERED": "1"}} {
		d, smsc := start(t, everyTime(smpptest.Action{Reply: smpptest.Cut, NoReceipt: true}), settings)
		d.Publish(notification(t, "n", handset, rig.OneSegment))
		end := d.WaitEvent("n", bus.Unknown)
		expectDetail(t, end, bus.NoResponse, "the SMSC may have it")
		awaitNoWork(t, d)
		if got := smsc.Stats().Submits; got != copies || end.Attempt != copies || !end.Final {
			t.Errorf("want %d copies; got %d, and %+v", copies, got, end)
		}
	}
}

func TestLongSMSCThatNeverAnswersGetsFourCopies(t *testing.T) {
	needsLong(t)
	t.Parallel()
	d, smsc := start(t, everyTime(smpptest.Action{Reply: smpptest.Drop, NoReceipt: true}), rig.Settings{"SMSC_RESPONSE_TIMEOUT": "1s", "RETRY": "10ms"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Unknown)
	awaitNoWork(t, d)
	expectHistory(t, d, "n", bus.Retrying, bus.Retrying, bus.Retrying, bus.Unknown)
	if got := len(smsc.Arrivals()); got != 4 {
		t.Errorf("the handset got %d copies", got)
	}
}

func TestStopWaitsForALateResponse(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, everyTime(smpptest.Action{Delay: 2 * time.Second}), rig.Settings{"SMSC_RESPONSE_TIMEOUT": "1s"})
	pushes := ledgerPushes(t, "n", 3, 0)
	d.Publish(pushes...)
	smsc.WaitArrivals(3)
	d.Stop()
	d.Restart()
	expectOneAttemptEach(t, d, pushes, smsc)
}

func TestFailureWarnsOfAnEarlierCopy(t *testing.T) {
	t.Parallel()
	for name, second := range map[string]smpptest.Action{"refusal": {Status: 0x45}, "receipt": withReceipts(smpptest.Receipt{State: 5})} {
		d, _ := start(t, inTurn(smpptest.Action{Reply: smpptest.Cut, NoReceipt: true}, second), nil)
		d.Publish(notification(t, "n", handset, rig.OneSegment))
		if end := d.WaitEvent("n", bus.Failed); len(end.Warnings) != 1 || !strings.Contains(end.Warnings[0], "may have a copy") {
			t.Errorf("after a %s: %+v", name, end)
		}
	}
}
