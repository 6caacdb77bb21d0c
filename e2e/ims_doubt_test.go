package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/rig"
)

// A proxy says 408 or 504 when it has waited in vain, so the phone may have the segment.
func TestIMSTimeoutSendsThePushAgainWholeAndWithoutLimit(t *testing.T) {
	t.Parallel()
	script := imsScript{handset: {{}, {Status: 408}, {Status: 504}, {Status: 408}}}
	d, phones := startIMS(t, imssim.Config{Script: script.next}, "", rig.Settings{"RETRY": "10ms", "MAX_UNANSWERED": "1"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Delivered)
	imsExpectParts(t, phones.Messages(), 1, 2, 1, 1, 1, 2)
}

func TestIMSTimeoutLeavesAPushInDoubt(t *testing.T) {
	t.Parallel()
	d, _ := startIMS(t, imssim.Config{Script: imsAlways(imssim.Action{Status: 408})}, "", rig.Settings{"RETRY": "1h"})
	waitMetric(t, d, 1, "pushd_binds_up")
	brief := notification(t, "brief", handset, rig.OneSegment)
	brief.Expires = time.Now().Add(3 * time.Second)
	d.Publish(brief, notification(t, "cancelled", imsNumber(1), rig.OneSegment))
	d.WaitEvent("cancelled", bus.Retrying)
	d.Ctl("cancel", "cancelled")
	for id, events := range d.WaitFinal(2) {
		if end := events[len(events)-1]; end.Attempt > 0 && (end.State != bus.Unknown || end.Reason != bus.NoResponse) {
			t.Errorf("%s ends with %+v", id, end)
		}
	}
}

func TestIMSLateAcknowledgementCounts(t *testing.T) {
	t.Parallel()
	script := imsScript{handset: {{}, {Status: 408}}}
	d, phones := startIMS(t, imssim.Config{Script: script.next}, "", rig.Settings{"RETRY": "1h"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Retrying)
	imsSend(t, phones, phones.Messages()[1].Answer(imssim.Action{}))
	d.WaitEvent("n", bus.Delivered)
	imsExpectParts(t, phones.Messages(), 1, 2)
}

func TestIMSAccountThatRefusesEveryPushStaysDown(t *testing.T) {
	t.Parallel()
	d, phones := startIMS(t, imssim.Config{Script: imsAlways(imssim.Action{Status: 407})}, "", nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitOutput("digest authentication")
	rig.Until(t, "four more tries", func() bool {
		if up := d.Metric("pushd_binds_up"); up != 0 {
			t.Fatalf("%v links are up", up)
		}
		return len(phones.Messages()) >= 5
	})
}

func TestIMSMemoryAvailableFromATelURIIsAcknowledged(t *testing.T) {
	t.Parallel()
	d, phones := startIMS(t, imssim.Config{}, "", nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	request := imsAwait(t, phones, handset, 1)[0].SMMA(1)
	request.From, request.Asserted = "tel:"+handset, ""
	imsSend(t, phones, request)
	rig.Until(t, "the RP-ACK to RP-SMMA", func() bool { return len(phones.Reports()) > 0 || t.Failed() })
	if reports := phones.Reports(); len(reports) != 1 || reports[0].Number != handset {
		t.Errorf("the phones got %+v", reports)
	}
}

func TestIMSPushctlSaysWhatItDrops(t *testing.T) {
	t.Parallel()
	phones, stranger := imssim.Start(t, imssim.Config{Script: imsAlways(imssim.Action{Reply: imssim.SIPOnly})}), imssim.Start(t, imssim.Config{})
	ctl := rig.Spawn(t, "pushctl", nil, sendLine(handset, "--smsc", phones.Addr())...)
	m := imsAwait(t, phones, handset, 1)[0]
	stranger.Post(m.Answer(imssim.Action{}))
	rig.Until(t, "a warning", func() bool { return strings.Contains(ctl.Output(), stranger.Local().String()) })
	imsSend(t, phones, m.Answer(imssim.Action{}))
	expectServeEnd(t, ctl, 0, "trust", "delivered")
}

func TestIMSPushctlTakesReceiptsFromSettingsThatNameAnSMSC(t *testing.T) {
	t.Parallel()
	phones := imssim.Start(t, imssim.Config{Script: imsAlways(imssim.Action{Reply: imssim.SIPOnly})})
	settings := rig.Settings{"SMSC_ADDR": rig.ReserveAddr(t), "SMSC_RECEIPTS": "none", "SMSC_RESPONSE_TIMEOUT": "10s"}
	expectRun(t, rig.Run(t, "pushctl", settings, nil, sendLine(handset, "--smsc", phones.Addr())...), 0, "submitted")
}

func TestIMSPhoneThatIsSlowerThanTheProxyGetsALongPush(t *testing.T) {
	t.Parallel()
	d, phones := startIMS(t, imssim.Config{Script: imsAlways(imssim.Action{Status: 408})}, "", rig.Settings{"RETRY": "1h"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Retrying)
	imsSend(t, phones, phones.Messages()[0].Answer(imssim.Action{}))
	d.WaitOutput("answered late")
	imsSend(t, phones, phones.Messages()[0].SMMA(1)) // in place of the hour
	for n := 2; n <= 3; n++ {
		imsAwait(t, phones, handset, n)
		d.Publish(notification(t, fmt.Sprint(n), imsNumber(n), rig.OneSegment))
		d.WaitEvent(fmt.Sprint(n), bus.Retrying) // so the earlier 408 has been read
		imsSend(t, phones, imsAwait(t, phones, handset, n)[n-1].Answer(imssim.Action{}))
	}
	d.WaitEvent("n", bus.Delivered)
	imsExpectParts(t, imsAwait(t, phones, handset, 3), 1, 1, 2)
}
