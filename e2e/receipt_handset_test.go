package e2e

import (
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

const otherHandset = "+447700900456"

// reuseID has the SMSC give the id of the push "old" to the push "new", which goes to
// another handset. Another id comes between them, or it would count as a constant one.
func reuseID(t *testing.T, forNew smpptest.Action) (*rig.Daemon, *rig.SMSC) {
	t.Helper()
	forNew.ID = "1000"
	d, smsc := start(t, inTurn(smpptest.Action{ID: "1000", NoReceipt: true}, smpptest.Action{}, forNew), nil)
	d.Publish(notification(t, "old", handset, rig.OneSegment))
	awaitNoWork(t, d)
	expectNextDelivered(t, d, "between")
	d.Publish(notification(t, "new", otherHandset, rig.OneSegment))
	d.WaitEvent("new", bus.Submitted)
	awaitEmptyQueue(t, d)
	return d, smsc
}

func TestLateReceiptUnderAReusedIDIsNotTheNewPushs(t *testing.T) {
	t.Parallel()
	d, smsc := reuseID(t, smpptest.Action{NoReceipt: true})
	submits := smsc.Submits()
	smsc.SendReceipt(submits[0], smpptest.Receipt{})
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.DeliveriesAcked == 2 })
	rig.Until(t, "the first look at it", func() bool { return d.Stream(store.StreamReceipts).State.Msgs == 0 })
	smsc.SendReceipt(submits[2], smpptest.Receipt{State: smpp.StateUndeliverable})
	d.WaitEvent("new", bus.Failed)
	expectHistory(t, d, "old", bus.Submitted, bus.Unknown)
}

func TestEarlyReceiptUnderAReusedIDIsNotTheOldPushs(t *testing.T) {
	t.Parallel()
	d, _ := reuseID(t, smpptest.Action{Delay: 500 * time.Millisecond, Receipts: []smpptest.Receipt{{BeforeResponse: true}}})
	expectHistory(t, d, "old", bus.Submitted, bus.Unknown)
	d.WaitEvent("new", bus.Delivered)
}

func TestReceiptMatchesItsHandsetInAnyForm(t *testing.T) {
	t.Parallel()
	const sender, ownSender = "447700900001", "447700900002"
	d, smsc := start(t, everyTime(smpptest.Action{NoReceipt: true}), rig.Settings{"SMSC_SOURCE_ADDR": "+" + sender})
	for id, c := range map[string]struct{ from, source, destination string }{
		"national":            {"", "07700900123", sender},
		"with-00":             {"", "00447700900123", sender},
		"swapped":             {"", sender, "447700900123"},
		"no-numbers":          {"", "", ""},
		"only-sender":         {"", "", sender},
		"only-push-from":      {"+" + ownSender, "", ownSender},
		"sender-replaced":     {"", "447700900123", "447700900003"},
		"only-another-sender": {"", "", "447700900003"},
		"zeros":               {"", "0000000000", sender},
		"an-imsi":             {"", "234150123456789", sender},
		"a-name":              {"", "SMSC", "12345"},
	} {
		push := notification(t, id, handset+"/TYPE=PLMN", rig.OneSegment)
		push.From = c.from
		d.Publish(push)
		d.WaitEvent(id, bus.Submitted)
		mirrored := *submitsOf(smsc, id)[0] // the simulator swaps a submit's addresses
		mirrored.Message.Destination.Addr, mirrored.Message.Source.Addr = c.source, c.destination
		smsc.SendReceipt(&mirrored, smpptest.Receipt{})
		d.WaitEvent(id, bus.Delivered)
	}
}
