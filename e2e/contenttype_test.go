package e2e

import (
	"bytes"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
	"github.com/pushd/pushd/wsppush"
)

func TestOctetStreamOnTheBusIsSentAsMMS(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	push := notification(t, "n", handset, rig.OneSegment)
	push.ContentType = "application/octet-stream"
	d.Publish(push)

	got := smsc.WaitArrivals(1)[0].Push
	if got.ContentType.String() != wsppush.ContentTypeMMS.String() || got.AppID != wsppush.AppIDMMS {
		t.Errorf("it arrived as %s for the application %s", got.ContentType, got.AppID)
	}
	if !bytes.Equal(got.Body, push.Body) {
		t.Errorf("the body arrived as %x", got.Body)
	}
	event := d.WaitEvent("n", bus.Submitted)
	if event.Type != "M-Notification.ind" {
		t.Errorf("its event has the type %q", event.Type)
	}
}

func TestMMSUnderAnotherTypeGetsAWarning(t *testing.T) {
	t.Parallel()
	const other = "application/x-own"
	d, smsc := start(t, smpptest.Config{}, nil)
	d.Publish(
		bus.Push{ID: "mms", To: handset, ContentType: other, Body: rig.Notification(t, "mms", rig.OneSegment)},
		bus.Push{ID: "text", To: handset, ContentType: other, Body: []byte("hello")},
	)

	warnings := d.WaitEvent("mms", bus.Submitted).Warnings
	if !strings.Contains(strings.Join(warnings, " "), "MMS") {
		t.Errorf("the MMS PDU has the warnings %q", warnings)
	}
	warnings = d.WaitEvent("text", bus.Submitted).Warnings
	if len(warnings) > 0 {
		t.Errorf("other content has the warnings %q", warnings)
	}
	for _, arrival := range smsc.WaitArrivals(2) {
		if got := arrival.Push.ContentType.String(); got != other {
			t.Errorf("a push arrived as %s", got)
		}
	}
}
