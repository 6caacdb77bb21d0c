package e2e

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
	"github.com/pushd/pushd/wsppush"
)

func TestPlainPublishWithoutIDAndWithHeadersInAnyCase(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RECEIPTS": "none"})
	events, err := d.Conn.SubscribeSync("push.status.mmsc.>")
	rig.Must(t, err)
	msg := &nats.Msg{Subject: "push.submit", Data: rig.Notification(t, "t", rig.OneSegment), Header: nats.Header{
		"push-to": {handset}, "PUSH-ORIGIN": {"mmsc"}, "content-type": {"Application/VND.wap.mms-message"}, "Push-Expiry": {"1h"},
	}}
	ids := map[string]bool{"": true}
	for range 2 {
		rig.Must(t, d.Conn.PublishMsg(msg))
		stored, err := events.NextMsg(rig.Timeout)
		rig.Must(t, err)
		var event bus.Event
		rig.Must(t, json.Unmarshal(stored.Data, &event))
		if ids[event.ID] || event.State != bus.Submitted || !event.Final || event.To != handset || event.Type != "M-Notification.ind" ||
			!strings.Contains(strings.Join(event.Warnings, ""), "Push-Expiry") {
			t.Errorf("got %s", stored.Data)
		}
		ids[event.ID] = true
	}
	if arrival := smsc.WaitArrivals(2)[1]; !bytes.Equal(arrival.Push.Body, msg.Data) || arrival.Push.AppID != wsppush.AppIDMMS {
		t.Errorf("the handset got %+v", arrival)
	}
}

func TestRepeatedIDIsSentOnce(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	push := notification(t, "any text. *>/é", handset, rig.OneSegment)
	for _, duplicate := range []bool{false, true} {
		if ack, err := d.Client.Publish(rig.Context(t), push); err != nil || ack.Duplicate != duplicate {
			t.Fatalf("got %+v, %v", ack, err)
		}
		d.WaitEvent(push.ID, bus.Delivered)
	}
	waitNothingQueued(t, d)
	if n := len(smsc.Submits()); n != 1 {
		t.Errorf("sent %d times", n)
	}
}
