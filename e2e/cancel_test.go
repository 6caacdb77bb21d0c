package e2e

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func expectCancel(t *testing.T, d *rig.Daemon, origin, id string, want bus.CancelResult) {
	t.Helper()
	reply, err := d.Client.Cancel(rig.Context(t), origin, id)
	rig.Must(t, err)
	if reply.Result != want || reply.Cancelled != (want == bus.CancelInTime) || reply.ID != id {
		t.Fatalf("cancelling %q: %+v, want %s", id, reply, want)
	}
}

// reusingID is another push under an id, within the duplicate window.
func reusingID(t *testing.T, id, key string) bus.Push {
	t.Helper()
	push := notification(t, key, handset, rig.OneSegment)
	push.ID, push.DuplicateKey = id, key
	return push
}

func TestCancelOfAWaitingPushSurvivesAKill(t *testing.T) {
	t.Parallel()
	d, smsc, switchOn := startWithoutLink(t, nil)
	deferred, other := notification(t, "deferred", handset, rig.OneSegment), reusingID(t, "no-link", "other")
	deferred.NotBefore, other.Origin = time.Now().Add(2*time.Second), "other"
	d.Publish(deferred, notification(t, "no-link", handset, rig.OneSegment), other)
	expectCancel(t, d, "", "deferred", bus.CancelInTime)
	expectCancel(t, d, bus.DefaultOrigin, "no-link", bus.CancelInTime)
	expectCancel(t, d, bus.DefaultOrigin, "no-link", bus.CancelInTime)
	expectCancel(t, d, "stranger", "no-link", bus.CancelNotFound)
	d.Kill()
	switchOn()
	d.Restart()
	awaitReceiptsMatched(t, d, smsc, 1)
	expectHistory(t, d, "deferred", bus.Cancelled)
	expectHistory(t, d, "no-link", bus.Cancelled, bus.Submitted, bus.Delivered)
	if len(smsc.Submits()) != 1 || len(submitsOf(smsc, "other")) != 1 {
		t.Errorf("%d submits; only the other publisher's push should go", len(smsc.Submits()))
	}
}

func TestCancelOfAPushThatAwaitsItsTurn(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "0.01"})
	d.Publish(numberedPushes(t, "n", 8, bus.Normal)...)
	d.WaitEvent("n0", bus.Delivered)
	expectCancel(t, d, "", "n1", bus.CancelInTime)
	expectCancel(t, d, "", "n7", bus.CancelInTime)
	expectCancel(t, d, "", "n0", bus.CancelTooLate)
	expectCancel(t, d, "", "never", bus.CancelNotFound)
	expectHistory(t, d, "n1", bus.Cancelled)
	d.Stop() // without waiting for the next turn
	if n := smsc.Stats().Submits; n != 1 {
		t.Errorf("%d submits, want 1", n)
	}
}

func TestCancelIsNotAnsweredOnAReservedSubject(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	seen, err := d.Conn.SubscribeSync("*.elsewhere")
	rig.Must(t, err)
	for _, reply := range []string{"$JS.elsewhere", "push.elsewhere", "pushd.elsewhere"} {
		rig.Must(t, d.Conn.PublishRequest(bus.SubjectCancel, reply, nil)) // with no id, an answer would come at once
	}
	rig.Must(t, d.Conn.PublishRequest(bus.SubjectCancel, "mine.elsewhere", []byte("absent")))
	first, err := seen.NextMsgWithContext(rig.Context(t))
	rig.Must(t, err)
	if first.Subject != "mine.elsewhere" {
		t.Errorf("a reply went to %s", first.Subject)
	}
}

func TestCancelStopsRetriesAndResends(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, inTurn(smpptest.Action{Status: smpp.StatusQueueFull}, smpptest.Action{NoReceipt: true}), rig.Settings{"RETRY": "4s"})
	resent := notification(t, "resent", handset, rig.OneSegment)
	resent.Resend = []time.Duration{4 * time.Second}
	for _, push := range []bus.Push{notification(t, "retried", handset, rig.OneSegment), resent} {
		d.Publish(push)
		awaitHistory(t, d, push.ID, 1)
		expectCancel(t, d, "", push.ID, bus.CancelInTime)
	}
	smsc.SendReceipt(smsc.Submits()[1], smpptest.Receipt{})
	awaitReceiptsMatched(t, d, smsc, 1)
	expectHistory(t, d, "retried", bus.Retrying, bus.Cancelled)
	if last := expectHistory(t, d, "resent", bus.Submitted, bus.Cancelled)[1]; !last.Final || !last.Next.IsZero() {
		t.Errorf("the cancel does not end the history: %+v", last)
	}
	expectCancel(t, d, "", "resent", bus.CancelInTime)
	if n := smsc.Stats().Submits; n != 2 {
		t.Errorf("%d submits, want 2", n)
	}
}

func TestCancelDuringASubmitStopsWhatWouldFollow(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		status smpp.Status
		state  bus.State
	}{"retry": {smpp.StatusQueueFull, bus.Retrying}, "resend": {smpp.StatusOK, bus.Submitted}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			arrived, answer := make(chan struct{}), make(chan struct{})
			d, _ := start(t, smpptest.Config{Script: func(*smpptest.Submit) smpptest.Action {
				close(arrived)
				select {
				case <-answer:
				case <-t.Context().Done():
				}
				return smpptest.Action{Status: c.status}
			}}, rig.Settings{"RETRY": "1h", "SMSC_RECEIPTS": "none"})
			push := notification(t, "n", handset, rig.OneSegment)
			push.Resend = []time.Duration{time.Hour}
			d.Publish(push)
			<-arrived
			expectCancel(t, d, "", "n", bus.CancelTooLate)
			close(answer)
			awaitNoWork(t, d)
			if first := expectHistory(t, d, "n", c.state, bus.Cancelled)[0]; !first.Next.IsZero() {
				t.Errorf("it announces another try: %+v", first)
			}
		})
	}
}

func TestCancelLeavesTheIDFreeForAnotherPush(t *testing.T) {
	t.Parallel()
	d, smsc, switchOn := startWithoutLink(t, nil)
	first := reusingID(t, "n", "first")
	first.NotBefore = time.Now().Add(5 * time.Second)
	d.Publish(first)
	expectCancel(t, d, "", "n", bus.CancelInTime)
	switchOn()
	d.Publish(reusingID(t, "n", "second"))
	awaitHistory(t, d, "n", 3)
	// A cancel that comes too late for the second must not bring back the first.
	expectCancel(t, d, "", "n", bus.CancelTooLate)
	awaitNoWork(t, d)

	third := reusingID(t, "n", "third")
	third.NotBefore = time.Now().Add(time.Hour)
	d.Publish(third)
	if shown := d.Ctl("status", "n").Stdout; !strings.Contains(shown, "waiting") {
		t.Errorf("the status hides the third push:\n%s", shown)
	}
	expectCancel(t, d, "", "n", bus.CancelInTime)
	expectHistory(t, d, "n", bus.Cancelled, bus.Submitted, bus.Delivered, bus.Cancelled)
	if len(smsc.Submits()) != 1 || len(submitsOf(smsc, "second")) != 1 {
		t.Errorf("%d submits; only the second push should go", len(smsc.Submits()))
	}
}

func TestCancelStopsEveryPushOfACrowdedID(t *testing.T) {
	t.Parallel()
	d, smsc, switchOn := startWithoutLink(t, nil)
	pushes := make([]bus.Push, 300)
	for i := range pushes {
		pushes[i] = reusingID(t, "campaign", strconv.Itoa(i))
	}
	d.Publish(pushes...)
	awaitEmptyQueue(t, d)
	expectCancel(t, d, bus.DefaultOrigin, "campaign", bus.CancelPending)
	d.Publish(reusingID(t, "campaign", "later"))
	switchOn()
	awaitReceiptsMatched(t, d, smsc, 1)
	if len(smsc.Submits()) != 1 || len(submitsOf(smsc, "later")) != 1 {
		t.Errorf("%d submits; only the push that followed the cancel should go", len(smsc.Submits()))
	}
	others := slices.DeleteFunc(d.Events("campaign"), func(e bus.Event) bool { return e.State != bus.Cancelled })
	if len(others) != len(pushes) {
		t.Errorf("%d pushes ended as cancelled, want %d", len(others), len(pushes))
	}
}

func TestCancelStaysLastAfterItsEventIsDropped(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, everyTime(smpptest.Action{NoReceipt: true}), rig.Settings{"HISTORY": "off"}) // or status would find it there
	push := notification(t, "n", handset, rig.OneSegment)
	push.Resend = []time.Duration{time.Hour}
	d.Publish(push)
	d.WaitEvent("n", bus.Submitted)
	awaitEmptyQueue(t, d)
	expectCancel(t, d, "", "n", bus.CancelInTime)

	status, err := d.JetStream().Stream(rig.Context(t), bus.StreamStatus)
	rig.Must(t, err)
	rig.Must(t, status.Purge(rig.Context(t)))
	smsc.SendReceipt(smsc.Submits()[0], smpptest.Receipt{})
	rig.Until(t, "the receipt to be matched", func() bool { return d.Metric("pushd_receipt_duration_seconds_count") == 1 })
	rig.Until(t, "the receipt to be done with", func() bool { return d.Stream(store.StreamReceipts).State.Msgs == 0 })
	expectHistory(t, d, "n")
	expectPrinted(t, d.Ctl("status", "n"), 1, "no waiting push")
}
