package e2e

import (
	"regexp"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/esme"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestListenerReceiptsWaitForAReceiverAndOutlastACrash(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, _ := startWithListener(t, smpptest.Config{}, nil)
	submits := udhSubmits(wspPush(t, "owed"), 1, 64)
	submits[1].RegisteredDelivery = 0
	submits[2].RegisteredDelivery = 2 // a failure only
	ids := submitAll(bindMMSC(t, d, wire.BindTransmitter), submits)
	d.WaitEvent(ids[0], bus.Delivered)
	owed := append([]string{ids[0]}, ids[3:]...)
	d.Kill()
	d.Restart()

	stranger := esme.Dial(t, d.SMPPAddr())
	expectStatus(t, "the other user's bind", stranger.Bind(wire.BindTransceiver, "other", "another"), smpp.StatusOK)
	deaf := bindMMSC(t, d, wire.BindReceiver)
	deaf.Expect(wire.DeliverSM)
	deaf.Conn.Close()

	receiver := bindMMSC(t, d, wire.BindReceiver)
	for range owed {
		receiver.Receipt(smpp.StatusReceiverTemporaryError)
	}
	expectReceipts(t, receiver, smpp.StateDelivered, owed...)
	expectStatus(t, "unbind", receiver.Ask(wire.Unbind, nil), smpp.StatusOK)
	expectReceipts(t, stranger, smpp.StateDelivered, stranger.Submit(submitOf(0, []byte("its own"))))

	// What was taken, or refused for good, does not come again.
	d.Stop()
	d.Restart()
	client := bindMMSC(t, d, wire.BindTransceiver)
	client.Submit(submitOf(0, []byte("unwanted")))
	client.Receipt(smpp.StatusReceiverPermanentError)
	expectReceipts(t, client, smpp.StateDelivered, client.Submit(submitOf(0, []byte("last"))))
	if dropped := d.Metric("pushd_smpp_receipts_total", `result="dropped"`); dropped != 1 {
		t.Errorf("%v receipts count as dropped", dropped)
	}
	d.Stop()
}

func TestListenerReceiptSaysHowThePushEnded(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	actions := map[string]smpptest.Action{
		"refused":       {Status: smpp.StatusInvalidDestination},
		"undeliverable": {Receipts: []smpptest.Receipt{{State: smpp.StateUndeliverable, Error: "027"}}},
		"expired":       {Receipts: []smpptest.Receipt{{State: smpp.StateExpired}}},
	}
	script := func(sub *smpptest.Submit) smpptest.Action { return actions[string(sub.Message.ShortMessage)] }
	d, _ := startWithListener(t, smpptest.Config{Script: script}, nil)
	client := esme.Dial(t, d.SMPPAddr())
	expectStatus(t, "a bind as SMPP 3.3", client.Ask(wire.BindTransceiver, wire.Bind{SystemID: "mmsc", Password: "secret", Version: 0x33}.Append(nil)), smpp.StatusOK)
	for text, ending := range map[string]string{
		"fine": `001 .* stat:DELIVRD err:000`, "refused": `000 .* stat:UNDELIV err:011`,
		"undeliverable": `000 .* stat:UNDELIV err:027`, "expired": `000 .* stat:EXPIRED err:000`,
	} {
		sent := submitOf(0, []byte(text))
		id := client.Submit(sent)
		receipt, m := client.Receipt(smpp.StatusOK)
		form := regexp.MustCompile(`^id:` + id + ` sub:001 dlvrd:` + ending + ` text:$`)
		if !form.Match(m.ShortMessage) || m.Source != sent.Destination || m.Destination != sent.Source || m.ESMClass != 0x04 || len(m.TLVs) > 0 {
			t.Errorf("%s: the receipt is %q in %+v", text, m.ShortMessage, m)
		}
		if state := queryState(t, client, id); state != receipt.State {
			t.Errorf("%s: a query says %v, and the receipt %v", text, state, receipt.State)
		}
	}
	d.Stop()

	d.Settings["SMSC_RECEIPTS"] = "none"
	d.Restart()
	client = bindMMSC(t, d, wire.BindTransceiver)
	expectReceipts(t, client, smpp.StateAccepted, client.Submit(submitOf(0, []byte("fine"))))
	d.Stop()
}

func TestListenerQueriesAndCancels(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, smsc := startWithListener(t, smpptest.Config{}, nil)
	client := bindMMSC(t, d, wire.BindTransceiver)
	stranger := esme.Dial(t, d.SMPPAddr())
	stranger.Bind(wire.BindTransmitter, "other", "another")

	scheduled := udhSubmits(wspPush(t, "scheduled"), 1, 128)
	scheduled[0].ScheduleDeliveryTime = smpp.RelativeTime(time.Hour)
	incomplete := udhSubmits(wspPush(t, "incomplete"), 2, 64)[1:]
	for _, submits := range [][]smpp.Message{scheduled, incomplete} {
		ids := submitAll(client, submits)
		expectStatus(t, "another user's query", stranger.Ask(wire.QuerySM, append(wire.AppendString(nil, ids[0]), 0, 0, 0)), smpp.StatusInvalidMessageID)
		expectStatus(t, "another user's cancel", cancelSM(stranger, ids[0]), smpp.StatusInvalidMessageID)
		if state := queryState(t, client, ids[1]); state != smpp.StateEnroute {
			t.Errorf("before the cancel it is %v", state)
		}
		for _, id := range ids {
			expectStatus(t, "the cancel of "+id, cancelSM(client, id), smpp.StatusOK)
		}
		expectReceipts(t, client, smpp.StateDeleted, ids...)
		if state := queryState(t, client, ids[0]); state != smpp.StateDeleted {
			t.Errorf("after the cancel it is %v", state)
		}
	}

	datagram := wspPush(t, "sent")
	ids := submitAll(client, udhSubmits(datagram, 3, 128))
	expectReceipts(t, client, smpp.StateDelivered, ids...)
	expectStatus(t, "a late cancel", cancelSM(client, ids[1]), smpp.StatusCancelFailed)
	expectStatus(t, "a cancel without an id", cancelSM(client, ""), smpp.StatusCancelFailed)
	for _, id := range []string{"123456789abcde01", "*", "push.>"} {
		expectStatus(t, "a cancel of "+id, cancelSM(client, id), smpp.StatusInvalidMessageID)
	}
	expectDatagrams(t, smsc, datagram)
	rig.Until(t, "no set to be left", func() bool { return d.Metric("pushd_incomplete_messages") == 0 })
	d.Stop()
}

// The client takes one receipt at each try, and that is always the first that it is sent.
func TestListenerGetsEveryReceiptPastAClientThatThrottles(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, _ := startWithListener(t, smpptest.Config{}, nil)
	client := bindMMSC(t, d, wire.BindTransceiver)
	ids := submitAll(client, udhSubmits(wspPush(t, "throttled"), 1, 80))
	for i, id := range ids {
		expectReceipts(t, client, smpp.StateDelivered, id)
		for range ids[i+1:] {
			client.Receipt(smpp.StatusThrottled)
		}
	}
	d.Stop()
}

func TestListenerKeepsAReceiverThatIsSlowButSteady(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	const limit, pace = 3 * time.Second, 400 * time.Millisecond
	d, _ := startWithListener(t, smpptest.Config{}, rig.Settings{"SMPP_ENQUIRE_LINK": limit.String()})
	client := bindMMSC(t, d, wire.BindTransceiver)
	ticker := time.NewTicker(pace)
	defer ticker.Stop()
	for range submitAll(client, udhSubmits(wspPush(t, "steady"), 1, 16)) {
		<-ticker.C
		client.Receipt(smpp.StatusOK)
	}
	client.Submit(submitOf(0, []byte("still here")))
	d.Stop()
}

// The server would otherwise wait for the holder of the event, which has stopped.
func TestListenerReceiptsComeAgainSoonAfterAStop(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	d, _ := startWithListener(t, smpptest.Config{}, nil)
	client := bindMMSC(t, d, wire.BindTransceiver)
	unanswered := client.Submit(submitOf(0, []byte("first")))
	client.Expect(wire.DeliverSM)
	d.Stop()
	d.Restart()
	client = bindMMSC(t, d, wire.BindTransceiver)
	later := submitOf(0, []byte("later"))
	later.ScheduleDeliveryTime = smpp.RelativeTime(3 * time.Second)
	client.Submit(later)
	expectReceipts(t, client, smpp.StateDelivered, unanswered)
	d.Stop()
}
