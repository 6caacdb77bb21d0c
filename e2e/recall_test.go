package e2e

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// keeper is an SMSC that sends no receipt unasked, and notes each cancel_sm.
type keeper struct {
	*rig.SMSC
	mu      sync.Mutex
	cancels []smpptest.Cancel
}

func startKeeper(t *testing.T, script smpptest.Config, answer func(*keeper, *smpptest.Submit) smpptest.Action, settings rig.Settings) (*rig.Daemon, *keeper) {
	t.Helper()
	k := new(keeper)
	script.OnCancel = func(cancel smpptest.Cancel) smpptest.Action {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.cancels = append(k.cancels, cancel)
		for _, s := range k.Submits() {
			if s.ID == cancel.ID && s.Host == cancel.Host && s.Message.Source == cancel.Source && s.Message.Destination == cancel.Destination {
				return answer(k, s)
			}
		}
		return smpptest.Action{Status: smpp.StatusInvalidMessageID}
	}
	settings["SMSC_CANCEL_SM"] = "true"
	d, smsc := start(t, script, settings)
	k.mu.Lock()
	defer k.mu.Unlock()
	k.SMSC = smsc
	return d, k
}

func (k *keeper) asked() int {
	k.mu.Lock()
	defer k.mu.Unlock()
	return len(k.cancels)
}

func withdraws(*keeper, *smpptest.Submit) smpptest.Action { return smpptest.Action{} }

// deletes sends a receipt, which overtakes the response.
func deletes(k *keeper, s *smpptest.Submit) smpptest.Action {
	k.SendReceipt(s, smpptest.Receipt{State: smpp.StateDeleted})
	return smpptest.Action{Delay: 100 * time.Millisecond}
}

var silent = smpptest.Action{NoReceipt: true}

func TestCancelReachesTheSMSC(t *testing.T) {
	t.Parallel()
	answers := func(action smpptest.Action) func(*keeper, *smpptest.Submit) smpptest.Action {
		return func(*keeper, *smpptest.Submit) smpptest.Action { return action }
	}
	failing := withReceipts(smpptest.Receipt{State: smpp.StateUndeliverable, Error: "7"})
	cut := smpptest.Action{Reply: smpptest.Cut, NoReceipt: true}
	for name, c := range map[string]struct {
		submits smpptest.Config
		answer  func(*keeper, *smpptest.Submit) smpptest.Action
		after   bus.State
		result  bus.CancelResult
		detail  string
		asked   int
	}{
		"withdrawn":        {everyTime(silent), withdraws, bus.Submitted, bus.CancelInTime, "withdrew 2 of 2", 2},
		"one is left":      {inTurn(smpptest.Action{}, silent), withdraws, bus.Submitted, bus.CancelInTime, "withdrew 1 of 2", 1},
		"refused":          {everyTime(silent), answers(smpptest.Action{Status: smpp.StatusCancelFailed}), bus.Submitted, bus.CancelTooLate, "ESME_RCANCELFAIL", 2},
		"not supported":    {everyTime(silent), answers(smpptest.Action{Reply: smpptest.Nack, Status: 0x03}), bus.Submitted, bus.CancelTooLate, "generic_nack", 2},
		"unanswered":       {everyTime(silent), answers(smpptest.Action{Reply: smpptest.Drop}), bus.Submitted, bus.CancelPending, "not yet been answered", 2},
		"an earlier half":  {inTurn(failing, smpptest.Action{}, smpptest.Action{}, silent), withdraws, bus.Retrying, bus.CancelTooLate, "may have a copy", 1},
		"an earlier copy":  {inTurn(silent, cut, silent, silent), withdraws, bus.Submitted, bus.CancelTooLate, "may have a copy", 2},
		"accepted in part": {inTurn(silent, smpptest.Action{Status: smpp.StatusQueueFull}), withdraws, bus.Retrying, bus.CancelInTime, "nothing more", 1},
		"delivered":        {inTurn(), withdraws, bus.Delivered, bus.CancelTooLate, "already delivered", 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings, sentAgain := rig.Settings{"RETRY": "1h"}, name == "an earlier half"
			if sentAgain {
				settings = rig.Settings{"RETRY": "10ms", "SMSC_RETRY_ERRORS": "7"}
			}
			d, smsc := startKeeper(t, c.submits, c.answer, settings)
			push := notification(t, "n", handset, rig.TwoSegments)
			push.From = "+447700900001"
			d.Publish(push)
			d.WaitEvent("n", c.after)
			if sentAgain {
				awaitHistory(t, d, "n", 3)
			}
			if c.after == bus.Submitted || sentAgain {
				smsc.WaitFor(func(s smpptest.Stats) bool { return s.DeliveriesPending == 0 })
				awaitNoWork(t, d)
			}
			reply, err := d.Client.Cancel(rig.Context(t), "", "n")
			rig.Must(t, err)
			if reply.Result != c.result || !strings.Contains(reply.Detail, c.detail) || smsc.asked() != c.asked {
				t.Errorf("after %d cancel_sm, the reply is %+v", smsc.asked(), reply)
			}
			events := d.Events("n")
			if last := events[len(events)-1]; (last.State == bus.Cancelled && last.Final) != reply.Cancelled {
				t.Errorf("the reply is %+v, and the last event %+v", reply, last)
			}
			if strings.Contains(c.detail, "a copy") {
				expectDetail(t, events[len(events)-1], bus.NoResponse, c.detail)
			}
		})
	}
}

func TestCancelsAtTwoHostsEndAsCancelled(t *testing.T) {
	t.Parallel()
	config := everyTime(silent)
	config.Hosts = 2
	d, smsc := startKeeper(t, config, deletes, rig.Settings{"SMSC_BINDS": "2", "SMSC_WINDOW": "2"})
	awaitBound(smsc.SMSC, 2)
	pushes := ledgerPushes(t, "n", 10, 0)
	pushes[0].Resend = []time.Duration{2 * time.Second}
	d.Publish(pushes...)
	run := invariant.Run{Pushes: promised(pushes)}
	for _, push := range pushes {
		d.WaitEvent(push.ID, bus.Submitted)
		expectCancel(t, d, "", push.ID, bus.CancelInTime)
		run.Cancels = append(run.Cancels, invariant.Cancel{PushID: push.ID, Result: bus.CancelInTime, Replied: time.Now()})
	}
	checkInvariants(t, d, run, smsc.SMSC)
	for _, submit := range smsc.Submits() {
		if len(smsc.Receipts(submit)) != 1 {
			t.Errorf("submit %d was withdrawn %d times", submit.Number, len(smsc.Receipts(submit)))
		}
	}
}

func TestCancelledPushIsNotSentAgainAfterItsReceipt(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, everyTime(silent), rig.Settings{"SMSC_RETRY_ERRORS": "2", "RETRY": "1h"})
	absent := smpptest.Receipt{State: smpp.StateUndeliverable, Error: "2"}
	for _, id := range []string{"before", "after"} {
		d.Publish(notification(t, id, handset, rig.OneSegment))
		d.WaitEvent(id, bus.Submitted)
	}
	expectCancel(t, d, "", "before", bus.CancelTooLate)
	for _, submit := range smsc.Submits() {
		smsc.SendReceipt(submit, absent)
	}
	d.WaitEvent("before", bus.Failed)
	d.WaitEvent("after", bus.Retrying)
	rig.Until(t, "its copy to wait", func() bool { return d.Stream(store.StreamWaiting).State.Msgs > 0 })
	expectCancel(t, d, "", "after", bus.CancelInTime)
	expectHistory(t, d, "before", bus.Submitted, bus.Failed)
	expectHistory(t, d, "after", bus.Submitted, bus.Retrying, bus.Cancelled)
}

// The window is full at first, and the answer then comes after its timeout.
func TestSlowCancelAtTheSMSCStillCounts(t *testing.T) {
	t.Parallel()
	slowly := func(*keeper, *smpptest.Submit) smpptest.Action { return smpptest.Action{Delay: 3 * time.Second} }
	d, smsc := startKeeper(t, inTurn(silent, smpptest.Action{Delay: 1800 * time.Millisecond}), slowly, rig.Settings{"SMSC_WINDOW": "1", "SMSC_RESPONSE_TIMEOUT": "2s"})
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	d.Publish(notification(t, "slow", handset, rig.OneSegment))
	smsc.WaitArrivals(2)
	expectCancel(t, d, "", "n", bus.CancelPending)
	d.WaitEvent("n", bus.Cancelled)
}

func TestCancelTakesBackWhatIsLeftOfAFailedAttempt(t *testing.T) {
	t.Parallel()
	failing := withReceipts(smpptest.Receipt{State: smpp.StateUndeliverable, Error: "7"})
	d, smsc := startKeeper(t, inTurn(failing, silent), withdraws, rig.Settings{"RETRY": "1h", "SMSC_RETRY_ERRORS": "7"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Retrying)
	rig.Until(t, "its copy to wait", func() bool { return d.Stream(store.StreamWaiting).State.Msgs > 0 })
	expectCancel(t, d, "", "n", bus.CancelInTime)
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Cancels == 2 })
}
