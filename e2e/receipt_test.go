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

func TestReceiptForms(t *testing.T) {
	t.Parallel()
	text := func(text string) smpptest.Receipt { return smpptest.Receipt{NoTLVs: true, Text: text} }
	const uuid = "0B6C1B9E-52C4-4D0E-9C53-7F0A1D2E3F40"
	forms := []struct {
		name, id string
		receipt  smpptest.Receipt
	}{
		{"before-response", "", smpptest.Receipt{BeforeResponse: true}},
		{"other-bind", "", smpptest.Receipt{OtherBind: true}},
		{"tlvs-only", "", smpptest.Receipt{NoText: true}},
		{"text-only", "", smpptest.Receipt{NoTLVs: true}},
		{"in-payload", "", smpptest.Receipt{NoTLVs: true, InPayload: true}},
		{"data-sm", "", smpptest.Receipt{DataSM: true}},
		{"esm-0x44", "", smpptest.Receipt{NoTLVs: true, ESMClass: 0x44}},
		{"uuid-case", uuid, smpptest.Receipt{ID: strings.ToLower(uuid)}},
		{"23-digits", "12345678901234567890123", smpptest.Receipt{}},
		{"zeros", "00ab1", smpptest.Receipt{ID: "0000000AB1"}},
		{"subject-syntax", "a.b*c>", smpptest.Receipt{}},
		{"text-in-decimal", "ff1", smpptest.Receipt{TextID: "4081"}},
		{"tlv-in-decimal", "ff2", smpptest.Receipt{ID: "4082", TextID: "ff2"}},
		{"minimal", "t1", text("id:t1 stat:DELIVRD")},
		{"reordered", "t2", text("Stat:delivrd Err:nul ID:t2 Done Date:20260102030405")},
		{"smpp-dates", "t3", text("id:t3 submit date:260102030405000+ done date:260102030405 stat:DELIVRD err:21b")},
		{"cut", "t4", text("id:t4 sub:001 dlvrd:001 stat:DELIVRD er")},
		{"echo", "t5", text("id:t5 stat:DELIVRD err:0 text:\x00\xff id:t1 stat:UNDELIV")},
	}
	var actions []smpptest.Action
	for _, form := range forms {
		action := smpptest.Action{ID: form.id, Receipts: []smpptest.Receipt{form.receipt}}
		if form.receipt.BeforeResponse {
			action.Delay = 300 * time.Millisecond
		}
		actions = append(actions, action)
	}
	d, smsc := start(t, inTurn(actions...), rig.Settings{"SMSC_BINDS": "2"})
	for i, form := range forms {
		d.Publish(notification(t, form.name, handset, rig.OneSegment))
		smsc.WaitArrivals(i + 1)
	}
	awaitReceiptsMatched(t, d, smsc, len(forms))
	for _, form := range forms {
		expectHistory(t, d, form.name, bus.Submitted, bus.Delivered)
	}
}

func TestReceiptSettings(t *testing.T) {
	t.Parallel()
	as := func(id string, receipt smpptest.Receipt) smpptest.Action {
		return smpptest.Action{ID: id, Receipts: []smpptest.Receipt{receipt}}
	}
	for name, c := range map[string]struct {
		settings rig.Settings
		smsc     smpptest.Config
		asked    []uint8
		last     bus.State
	}{
		"pair": {rig.Settings{"SMSC_BIND": "pair"}, inTurn(), []uint8{1, 1}, bus.Delivered},
		"last": {rig.Settings{"SMSC_RECEIPTS": "last"}, inTurn(), []uint8{0, 1}, bus.Delivered},
		"none": {rig.Settings{"SMSC_RECEIPTS": "none"}, inTurn(), []uint8{0, 0}, bus.Submitted},
		"hex-to-decimal": {
			rig.Settings{"SMSC_RECEIPT_IDS": "hex-to-decimal"},
			inTurn(as("10", smpptest.Receipt{ID: "0000000016"}), as("FF", smpptest.Receipt{TextID: "255"})), []uint8{1, 1}, bus.Delivered,
		},
		"decimal-to-hex": {
			rig.Settings{"SMSC_RECEIPT_IDS": "decimal-to-hex"},
			inTurn(as("16", smpptest.Receipt{ID: "10"}), as("255", smpptest.Receipt{ID: "00FF", NoTLVs: true})), []uint8{1, 1}, bus.Delivered,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, smsc := start(t, c.smsc, c.settings)
			d.Publish(notification(t, "n", handset, rig.TwoSegments))
			if event := d.WaitEvent("n", c.last); !event.Final {
				t.Errorf("not final: %+v", event)
			}
			for i, submit := range smsc.Submits() {
				if got := submit.Message.RegisteredDelivery; got != c.asked[i] {
					t.Errorf("segment %d has registered_delivery %d", i+1, got)
				}
			}
		})
	}
}

func TestReceiptVerdicts(t *testing.T) {
	t.Parallel()
	var (
		good    = smpptest.Receipt{}
		bad     = smpptest.Receipt{State: smpp.StateUndeliverable, Error: "21b"}
		lateBad = smpptest.Receipt{State: smpp.StateRejected, Delay: 300 * time.Millisecond}
		enroute = smpptest.Receipt{State: smpp.StateEnroute}
		taken   = smpptest.Receipt{State: smpp.StateAccepted}
	)
	cases := []struct {
		id            string
		first, second []smpptest.Receipt
		verdict       bus.State // empty: none yet
	}{
		{"one-fails", []smpptest.Receipt{good}, []smpptest.Receipt{bad}, bus.Failed},
		{"both-fail", []smpptest.Receipt{bad}, []smpptest.Receipt{bad, lateBad}, bus.Failed},
		{"repeats", []smpptest.Receipt{good, good}, []smpptest.Receipt{good, {Delay: 300 * time.Millisecond}}, bus.Delivered},
		{"on-its-way", []smpptest.Receipt{enroute, good}, []smpptest.Receipt{taken, good}, bus.Delivered},
		{"half-twice", []smpptest.Receipt{good, good}, []smpptest.Receipt{enroute, taken}, ""},
		{"lapsed", []smpptest.Receipt{good}, []smpptest.Receipt{{State: smpp.StateExpired}}, bus.Expired},
	}
	var actions []smpptest.Action
	var pushes []bus.Push
	receipts := 0
	for _, c := range cases {
		actions = append(actions, withReceipts(c.first...), withReceipts(c.second...))
		pushes = append(pushes, notification(t, c.id, handset, rig.TwoSegments))
		receipts += len(c.first) + len(c.second)
	}
	d, smsc := start(t, inTurn(actions...), nil)
	for i, push := range pushes {
		d.Publish(push)
		smsc.WaitArrivals(i + 1)
	}
	awaitReceiptsMatched(t, d, smsc, receipts)
	for _, c := range cases {
		expectHistory(t, d, c.id, slices.DeleteFunc([]bus.State{bus.Submitted, c.verdict}, func(s bus.State) bool { return s == "" })...)
	}
	expectDetail(t, d.WaitEvent("one-fails", bus.Failed), bus.Undeliverable, "segment 2 of 2")
	if n := d.Metric("pushd_receipts_unmatched_total"); n != 0 {
		t.Errorf("%v receipts count as unmatched", n)
	}
}

func TestReceiptsSpanAKill(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, inTurn(smpptest.Action{}, smpptest.Action{NoReceipt: true}), nil)
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	awaitReceiptsMatched(t, d, smsc, 1)
	d.Kill()
	smsc.SendReceipt(smsc.Submits()[1], smpptest.Receipt{})
	d.Restart()
	d.WaitEvent("n", bus.Delivered)
	expectHistory(t, d, "n", bus.Submitted, bus.Delivered)
}

func TestReceiptsReachAnotherInstance(t *testing.T) {
	t.Parallel()
	const count = 50
	smsc := rig.StartSMSC(t, everyTime(withReceipts(smpptest.Receipt{OtherBind: true})))
	settings := rig.Settings{"SMSC_ADDR": smsc.Addr(), "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": "12345"}
	first := rig.StartDaemon(t, settings)
	settings["NATS_URL"] = first.NATSURL
	rig.StartDaemon(t, settings)
	for i := range count {
		first.Publish(notification(t, strconv.Itoa(i), handset, rig.TwoSegments))
	}
	awaitReceiptsMatched(t, first, smsc, 2*count)
	for i := range count {
		expectHistory(t, first, strconv.Itoa(i), bus.Submitted, bus.Delivered)
	}
}

func TestReceiptWaitsForARetriedSibling(t *testing.T) {
	t.Parallel()
	d, _ := start(t, inTurn(smpptest.Action{}, smpptest.Action{Status: smpp.StatusQueueFull}), rig.Settings{"RETRY": "1s"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Delivered)
	expectHistory(t, d, "n", bus.Retrying, bus.Submitted, bus.Delivered)
}

func TestReceiptSilenceEndsInUnknown(t *testing.T) {
	t.Parallel()
	d, _ := start(t, everyTime(smpptest.Action{NoReceipt: true}), rig.Settings{"RECEIPT_TIMEOUT": "1s"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	expectDetail(t, d.WaitEvent("n", bus.Unknown), bus.NoReceipt, "2 of 2 receipts did not come within 1s")
	rig.Until(t, "the records to go", func() bool { return d.Stream(store.StreamTracking).State.Msgs == 0 })
	events := expectHistory(t, d, "n", bus.Submitted, bus.Unknown)
	if waited := events[1].Time.Sub(events[0].Time); waited < time.Second {
		t.Errorf("it gave up after %v", waited)
	}
}

func TestReceiptCannotMatchAMissingOrConstantID(t *testing.T) {
	t.Parallel()
	constant := smpptest.Action{ID: "0", NoReceipt: true}
	d, smsc := start(t, inTurn(smpptest.Action{EmptyID: true, NoReceipt: true}, constant, constant), nil)
	ids := []string{"missing", "first", "second"}
	for _, id := range ids {
		d.Publish(notification(t, id, handset, rig.OneSegment))
		d.WaitEvent(id, bus.Submitted)
	}
	d.WaitEvent("second", bus.Unknown)
	d.WaitOutput("set PUSHD_SMSC_RECEIPTS=response")
	smsc.SendReceipt(smsc.Submits()[2], smpptest.Receipt{}) // it says nothing of the first
	awaitReceiptsMatched(t, d, smsc, 1)
	for _, id := range ids {
		expectHistory(t, d, id, bus.Submitted, bus.Unknown)
	}
}

func TestReceiptBelongsToTheNewerPushWithAnID(t *testing.T) {
	t.Parallel()
	silent := func(id string) smpptest.Action { return smpptest.Action{ID: id, NoReceipt: true} }
	d, smsc := start(t, inTurn(silent("a"), silent("b"), silent("c"), silent("b"), silent("c")), nil)
	send := func(id string, size int) {
		d.Publish(notification(t, id, handset, size))
		d.WaitEvent(id, bus.Submitted)
		awaitNoWork(t, d)
	}
	send("a-b", rig.TwoSegments)
	send("old-c", rig.OneSegment)
	send("new-b", rig.OneSegment)
	send("new-c", rig.OneSegment)
	expectDetail(t, d.WaitEvent("old-c", bus.Unknown), bus.NoReceipt, "another push")

	// The end of the older push must leave the newer one's record alone.
	submits := smsc.Submits()
	smsc.SendReceipt(submits[0], smpptest.Receipt{State: smpp.StateUndeliverable})
	awaitReceiptsMatched(t, d, smsc, 1)
	smsc.SendReceipt(submits[3], smpptest.Receipt{})
	smsc.SendReceipt(submits[4], smpptest.Receipt{})
	awaitReceiptsMatched(t, d, smsc, 3)
	expectHistory(t, d, "a-b", bus.Submitted, bus.Failed)
	expectHistory(t, d, "new-b", bus.Submitted, bus.Delivered)
	expectHistory(t, d, "new-c", bus.Submitted, bus.Delivered)
}

func TestReceiptInAnotherBaseIsExplainedAndExpires(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	action := smpptest.Action{ID: "ff", Receipts: []smpptest.Receipt{{ID: "255"}}}
	d, _ := start(t, inTurn(action), rig.Settings{"SMSC_RESPONSE_TIMEOUT": "2s"})
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitOutput("would match with PUSHD_SMSC_RECEIPT_IDS=hex-to-decimal")
	rig.Until(t, "the receipt to be counted", func() bool { return d.Metric("pushd_receipts_unmatched_total") == 1 })
	awaitNoWork(t, d)
	expectHistory(t, d, "n", bus.Submitted)
}

func TestReceiptTrackingIsBounded(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	d, _ := start(t, everyTime(smpptest.Action{NoReceipt: true}), rig.Settings{"MAX_TRACKED": "100"})
	d.Publish(notification(t, "oldest", handset, rig.TwoSegments))
	awaitNoWork(t, d)
	d.Publish(numberedPushes(t, "n", 100, bus.Normal)...)
	expectDetail(t, d.WaitEvent("oldest", bus.Unknown), bus.NoReceipt, "PUSHD_MAX_TRACKED")
	rig.Until(t, "its records to go", func() bool { return d.Stream(store.StreamTracking).State.Msgs <= 100 })
	if n := d.Metric("pushd_pushes_total", `state="unknown"`); n != 1 {
		t.Errorf("%v pushes were given up, want only the oldest", n)
	}
}

func TestInboundAndUnreadableAreAnsweredAndCounted(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	rig.Must(t, smsc.SendMessage("pushd", &smpp.Message{ShortMessage: []byte("id:1 stat:DELIVRD")}))
	rig.Must(t, smsc.SendMessage("pushd", &smpp.Message{ESMClass: smpp.ESMReceipt, ShortMessage: []byte("nonsense")}))
	awaitReceiptsMatched(t, d, smsc, 2)
	smsc.SendRaw([]byte("\x00\x00\x00\x12\x00\x00\x00\x05\x00\x00\x00\x00\x00\x00\x01\x00\x00\x01")) // a deliver_sm, cut short
	rig.Until(t, "both to count as unreadable", func() bool { return d.Metric("pushd_receipts_unreadable_total") == 2 })
	d.WaitOutput("a receipt has no id")
	d.WaitOutput("source_addr_npi is cut short")
	if inbound, unmatched := d.Metric("pushd_inbound_messages_total"), d.Metric("pushd_receipts_unmatched_total"); inbound != 1 || unmatched != 1 {
		t.Errorf("%v inbound and %v unmatched, want one of each", inbound, unmatched)
	}
}
