package e2e

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestUnknownIsTheVerdictOnlyIfNoOtherComes(t *testing.T) {
	t.Parallel()
	unknown := smpptest.Receipt{State: smpp.StateUnknown, Error: "042"}
	d, smsc := start(t, inTurn(withReceipts(unknown, smpptest.Receipt{Delay: 500 * time.Millisecond}), withReceipts(unknown)), rig.Settings{"RECEIPT_TIMEOUT": "3s"})
	d.Publish(notification(t, "later", handset, rig.OneSegment))
	smsc.WaitArrivals(1)
	d.Publish(notification(t, "never", handset, rig.OneSegment))
	end := d.WaitEvent("never", bus.Unknown)
	expectDetail(t, end, bus.NoReceipt, "says UNKNOWN")
	if waited := end.Time.Sub(d.Events("never")[0].Time); waited < 3*time.Second || end.ReceiptError != "042" {
		t.Errorf("after %v it ended as %+v", waited, end)
	}
	expectHistory(t, d, "later", bus.Submitted, bus.Delivered)
}

func TestReceiptIsAwaitedUntilAfterTheValidity(t *testing.T) {
	t.Parallel()
	const margin = time.Second
	d, smsc := start(t, everyTime(smpptest.Action{NoReceipt: true}), rig.Settings{"RECEIPT_MARGIN": margin.String()})
	brief := notification(t, "brief", handset, rig.TwoSegments)
	brief.Expires = time.Now().Add(4 * time.Second).Truncate(time.Second)
	d.Publish(notification(t, "lasting", handset, rig.OneSegment))
	smsc.WaitArrivals(1)
	d.Publish(brief)
	end := d.WaitEvent("brief", bus.Unknown)
	expectDetail(t, end, bus.NoReceipt, "1s after its validity ended")
	if end.Time.Before(brief.Expires.Add(margin)) {
		t.Errorf("it expires at %v, and was given up at %v", brief.Expires, end.Time)
	}
	smsc.SendReceipt(smsc.Submits()[0], smpptest.Receipt{})
	d.WaitEvent("lasting", bus.Delivered)
}

// Hex 10 is decimal 16, so that receipt has the id of a later push.
func TestSmallIDsInTheWrongBaseGiveNoWrongVerdict(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		receipt := smpptest.Receipt{ID: strconv.Itoa(s.Number), State: smpp.StateUndeliverable, Delay: 300 * time.Millisecond}
		return smpptest.Action{ID: strconv.FormatInt(int64(s.Number), 16), Receipts: []smpptest.Receipt{receipt}}
	}}, rig.Settings{"RECEIPT_TIMEOUT": "3s"})
	const count = 100
	for i := range count { // the numbers share their last seven digits
		d.Publish(notification(t, strconv.Itoa(i), fmt.Sprintf("+447%02d0900123", i), rig.OneSegment))
	}
	for id, events := range d.WaitFinal(count) {
		end, sameInBothBases := events[1], submitsOf(smsc, id)[0].Number < 10
		if (end.State == bus.Failed) != sameInBothBases {
			t.Errorf("push %s ended as %+v", id, end)
		}
	}
}

func TestFirstSegmentAloneMayAskForAReceipt(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, inTurn(withReceipts(smpptest.Receipt{State: smpp.StateUndeliverable})), rig.Settings{"SMSC_RECEIPTS": "first"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	expectDetail(t, d.WaitEvent("n", bus.Failed), bus.Undeliverable, "segment 1 of 2")
	if s := smsc.Submits(); s[0].Message.RegisteredDelivery != 1 || s[1].Message.RegisteredDelivery != 0 {
		t.Errorf("registered_delivery is %d and %d", s[0].Message.RegisteredDelivery, s[1].Message.RegisteredDelivery)
	}
}

func TestListedErrorSendsThePushAgain(t *testing.T) {
	t.Parallel()
	failing := func(code string) smpptest.Action {
		return withReceipts(smpptest.Receipt{State: smpp.StateUndeliverable, Error: code}, smpptest.Receipt{State: smpp.StateUndeliverable, Error: code})
	}
	d, smsc := start(t, inTurn(failing("002"), failing("002"), smpptest.Action{}, failing("1B"), smpptest.Action{}, smpptest.Action{}, failing("003")),
		rig.Settings{"SMSC_RETRY_ERRORS": "2, 01b", "RETRY": "200ms"})
	pushes := ledgerPushes(t, "n", 2, 0)
	d.Publish(pushes[0])
	d.WaitEvent(pushes[0].ID, bus.Delivered)
	d.Publish(pushes[1])
	checkInvariants(t, d, invariant.Run{Pushes: promised(pushes)}, smsc)
	ledgerIdenticalRepeats(t, smsc)
	events := expectHistory(t, d, pushes[0].ID, bus.Submitted, bus.Retrying, bus.Submitted, bus.Retrying, bus.Submitted, bus.Delivered)
	if e := events[1]; e.Reason != bus.Undeliverable || e.ReceiptError != "002" || e.Next.IsZero() || e.Final || events[5].Attempt != 3 {
		t.Errorf("the history is %+v", events)
	}
	expectHistory(t, d, pushes[1].ID, bus.Submitted, bus.Failed)
}

func TestPushOutlivesTheLongestValidity(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Like: smpptest.Twilio}, rig.Settings{"SMSC_MAX_VALIDITY": "2s", "SMSC_VALIDITY": "relative", "RETRY": "1h"})
	smsc.SetAway(handset[1:], true)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	smsc.SetAway(handset[1:], false)
	d.WaitEvent("n", bus.Delivered)
	expectDetail(t, expectHistory(t, d, "n", bus.Submitted, bus.Retrying, bus.Submitted, bus.Delivered)[1], bus.Undeliverable, "EXPIRED")
	if validity := smsc.Submits()[0].Message.ValidityPeriod; validity != "000000000002000R" {
		t.Errorf("validity_period is %s", validity)
	}
}

func TestLongKillsWhileReceiptsSendPushesAgain(t *testing.T) {
	needsLong(t)
	t.Parallel()
	const kills = 4
	seen := map[string]int{}
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		id, part, _ := ledgerSegment(t, s)
		if part == 2 && seen[id] < 2 {
			seen[id]++
			return withReceipts(smpptest.Receipt{State: smpp.StateUndeliverable, Error: "002"})
		}
		return smpptest.Action{}
	}}, rig.Settings{"SMSC_RETRY_ERRORS": "2", "RETRY": "100ms"})
	pushes := ledgerPushes(t, "n", 3000, 0)
	d.Publish(pushes...)
	for kill := 1; kill <= kills; kill++ {
		smsc.WaitFor(func(s smpptest.Stats) bool { return s.Submits >= 3000*kill })
		d.Kill()
		d.Restart()
	}
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	checkInvariants(t, d, invariant.Run{Pushes: promised(pushes), MaxRepeats: kills * repeatsPerBind}, smsc)
}

func TestRefusalHasItsStatusAndText(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{Like: smpptest.Restcomm}, nil)
	d.Publish(notification(t, "n", "1234", rig.OneSegment))
	event := d.WaitEvent("n", bus.Failed)
	expectDetail(t, event, bus.Refused, `the SMSC says "no route to this number"`)
	if event.SMSCStatus != 0x0B || event.SMSCText != "no route to this number" {
		t.Errorf("the event is %+v", event)
	}
}
