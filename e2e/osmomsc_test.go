package e2e

import (
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestAlertSendsAWaitingPushAtOnce(t *testing.T) {
	t.Parallel()
	const dialled = "447700900123"
	d, smsc := start(t, smpptest.Config{Like: smpptest.OsmoMSC}, rig.Settings{
		"SMSC_RECEIPTS": "response", "SMSC_BIND": "pair", "SMSC_BINDS": "2", "SMSC_COUNTRY_CODE": "44", "RETRY": "1h",
	})
	smsc.SetAway(dialled, true)
	smsc.SetAway(otherHandset[1:], true)
	d.Publish(notification(t, "n", "07700900123", rig.TwoSegments), notification(t, "other", otherHandset, rig.OneSegment))
	expectDetail(t, d.WaitEvent("n", bus.Retrying), bus.Refused, "ESME_RINVDSTADR")
	d.WaitEvent("other", bus.Retrying)
	d.Stop()
	d.Restart()
	awaitBound(smsc, 4)

	smsc.SetAway(otherHandset[1:], true) // an alert that it has gone
	smsc.SetAway(dialled, false)
	d.WaitEvent("n", bus.Delivered)
	expectHistory(t, d, "n", bus.Retrying, bus.Submitted, bus.Delivered)
	expectHistory(t, d, "other", bus.Retrying)
	submits := smsc.Submits()
	if m := submits[0].Message; len(submits) != 5 || m.ESMClass != 0x42 || m.RegisteredDelivery != 0 {
		t.Errorf("%d submits, the first of them %+v", len(submits), m)
	}
	expectCancel(t, d, "", "n", bus.CancelTooLate)
	expectCancel(t, d, "", "other", bus.CancelInTime)
}

func TestWokenPushIsNotSentAgainByItsTimer(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Like: smpptest.OsmoMSC}, rig.Settings{"SMSC_RECEIPTS": "response", "RETRY": "4s"})
	pushes := ledgerPushes(t, "n", 20, 10)
	for _, push := range pushes {
		smsc.SetAway(push.To[1:], true)
	}
	d.Publish(pushes...)
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Submits == 2*len(pushes) })
	for _, push := range pushes { // as a rule, before the pushes have reached their timers
		smsc.SetAway(push.To[1:], false)
	}
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	ledgerExactlyOnce(t, d, pushes, smsc)
}
