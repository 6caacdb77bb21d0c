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

func TestExpiredPushesAreCountedInTheLogAndReplayed(t *testing.T) {
	t.Parallel()
	d, _ := start(t, inTurn(withReceipts(smpptest.Receipt{State: smpp.StateExpired})), nil)
	late := notification(t, "late", handset, rig.OneSegment)
	late.Expires = time.Now().Add(-time.Hour)
	d.Publish(late, notification(t, "away", handset, rig.OneSegment))
	d.WaitFinal(2)

	expectPrinted(t, d.Ctl("failed", "--state", "expired", "--since", "1d"), 0, "late to", "away to")
	expectPrinted(t, d.Ctl("replay", "--all", "--state", "failed"), 1, "no kept push")
	expectPrinted(t, d.Ctl("replay", "late", "--expires=-1d"), 2, "has passed")
	expectPrinted(t, d.Ctl("replay", "--all"), 0, "replayed late", "replayed away")
	d.WaitEvent("late", bus.Delivered)
	d.WaitEvent("away", bus.Delivered)
	expectPrinted(t, d.Ctl("failed"), 0, "no expired one")
	d.Stop()
	if log := d.Output(); !strings.Contains(log, " expired=1") || !strings.Contains(log, " expired.undeliverable=1") {
		t.Error("the log does not count them")
	}
}

func TestAMassExpiryPushesNoFailureOut(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	const room = 3000
	kept := d.Stream(store.StreamFailed).Config
	kept.MaxMsgs = room
	_, err := d.JetStream().UpdateStream(rig.Context(t), kept)
	rig.Must(t, err)
	d.Publish(notification(t, "misaddressed", "nonsense", rig.OneSegment))
	d.WaitEvent("misaddressed", bus.Rejected)

	pushes := make([]bus.Push, room+250)
	body := rig.Notification(t, "n", rig.OneSegment)
	for i := range pushes {
		pushes[i] = bus.Push{ID: strconv.Itoa(i), To: handset, Body: body, Expires: time.Now().Add(-time.Hour)}
	}
	// A batch is stored before room is made, and this stream is far smaller than a real one.
	for batch := range slices.Chunk(pushes, 250) {
		d.Publish(batch...)
		waitNothingQueued(t, d)
	}
	d.WaitOutput("the oldest expired ones are dropped")
	expectPrinted(t, d.Ctl("replay", "misaddressed", strconv.Itoa(len(pushes)-1)), 0, "replayed misaddressed", "replayed")
}

func TestASpacedNumberIsSentAndFoundAsOne(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	push := notification(t, "spaced", "+44 (0)7700 900123", rig.OneSegment)
	push.From = "+44 7700 900456"
	d.Publish(push)
	d.WaitEvent(push.ID, bus.Delivered)
	if sent := smsc.Submits()[0].Message; sent.Destination.Addr != "447700900123" || sent.Source.Addr != "447700900456" {
		t.Errorf("it went from %v to %v", sent.Source, sent.Destination)
	}
	for _, form := range []string{"+447700900123", "+44 7700 900123", push.To} {
		expectPrinted(t, d.Ctl("status", "--to", form), 0, "spaced")
	}
	expectRun(t, d.Ctl("send", "--to", "+44 7700 900123", "--from", "+44 7700 900456", "--location", "http://mmsc.example/1",
		"--expiry", "2d", "--expires", "1d", "--resend", "1d,2d", "--timeout", "1d"), 0, "submitted")
}
