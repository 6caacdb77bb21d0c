package e2e

import (
	"encoding/hex"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// waitNothingQueued waits until no push is left to be delivered again.
func waitNothingQueued(t *testing.T, d *rig.Daemon) {
	t.Helper()
	js, err := jetstream.New(d.Conn)
	rig.Must(t, err)
	for _, name := range []string{bus.StreamQueue, store.StreamWaiting} {
		rig.Until(t, name+" to empty", func() bool {
			stream, err := js.Stream(t.Context(), name)
			return err == nil && stream.CachedInfo().State.Msgs == 0
		})
	}
}

func TestBadInputIsRejectedAndHarmsNothing(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_PREFIXES": "44", "SMSC_COUNTRY_CODE": "44"})
	good := rig.Notification(t, "t", rig.OneSegment)
	type badPush struct {
		id     string
		body   []byte
		header nats.Header
		reason bus.Reason
		detail string
	}
	body := func(id string, body []byte, reason bus.Reason, detail string) badPush {
		return badPush{id, body, nil, reason, detail}
	}
	header := func(name, value string, reason bus.Reason, detail string) badPush {
		return badPush{fmt.Sprintf("%s=%.40q", name, value), good, nats.Header{name: {value}}, reason, detail}
	}
	cases := []badPush{
		body("empty", nil, bus.BadPDU, "empty"),
		body("truncated", good[:len(good)-1], bus.BadPDU, "X-Mms-Content-Location at offset"),
		body("no location", fixture.Octets("8C82 98 't' 00 8D92 8A80 8E0101 88 03 81 01 3C"), bus.BadPDU, "X-Mms-Content-Location"),
		body("huge length", fixture.Octets("8C82 98 't' 00 8D92 96 1F 8FFFFFFF7F"), bus.BadPDU, "Subject at offset 7"),
		body("hex", []byte(hex.EncodeToString(good)), bus.BadPDU, "hex text"),
		body("wrapped", append(fixture.Octets("01 06 03 BE AF84"), good...), bus.BadPDU, "WSP push"),
		body("send request", fixture.Octets("8C80 98 't' 00 8D92"), bus.UnsupportedType, "M-Send.req"),
		body("eleven segments", rig.Notification(t, "t", 1300), bus.TooLarge, "PUSHD_MAX_SEGMENTS"),
		body("a whole message", make([]byte, 900<<10), bus.TooLarge, "the limit is 65536"),
		{"no address", good, nats.Header{bus.HeaderTo: nil}, bus.BadAddress, "no Push-To"},
		{"two addresses", good, nats.Header{bus.HeaderTo: {handset, "+441"}}, bus.BadHeader, "more than once"},
		{strings.Repeat("i", 129), good, nil, bus.BadHeader, "the limit is 128"},
		header(bus.HeaderTo, "a@example.com", bus.BadAddress, "e-mail"),
		header(bus.HeaderTo, "+4477009001234567", bus.BadAddress, "at most 15"),
		header(bus.HeaderTo, strings.Repeat("4", 21), bus.BadAddress, "at most 20"),
		header(bus.HeaderTo, "0"+strings.Repeat("7", 19), bus.BadAddress, "at most 15"),
		header(bus.HeaderTo, "> *.\x1b", bus.BadAddress, "Push-To"),
		header(bus.HeaderTo, "x/TYPE=pager", bus.BadAddress, "phone number"),
		header(bus.HeaderTo, "+358501234567", bus.NoRoute, "PUSHD_SMSC_PREFIXES"),
		header(bus.HeaderSMSC, "other", bus.NoRoute, "there are default"),
		header(bus.HeaderOrigin, "a.b", bus.BadHeader, "one subject token"),
		header(bus.HeaderFrom, "TwelveLetter", bus.BadHeader, "Push-From"),
		header(bus.HeaderExpires, "tomorrow", bus.BadHeader, "RFC 3339"),
		header(bus.HeaderNotBefore, "9999-01-01T00:00:00Z", bus.BadHeader, "30 days"),
		header(bus.HeaderResend, "5", bus.BadHeader, "units"),
		header(bus.HeaderFit, "0", bus.BadHeader, "1 to 255"),
		header(bus.HeaderContentType, "no slash", bus.BadHeader, "Content-Type"),
		header(bus.HeaderAppID, "-1 x", bus.BadHeader, "Push-App-Id"),
		header("Push-Padding", strings.Repeat("x", 60_000), bus.BadHeader, "the limit is 8192"),
	}
	for _, c := range cases {
		msg := &nats.Msg{Subject: bus.SubjectSubmit, Data: c.body, Header: nats.Header{bus.HeaderMsgID: {c.id}, bus.HeaderTo: {handset}}}
		maps.Copy(msg.Header, c.header)
		rig.Must(t, d.Conn.PublishMsg(msg))
	}
	d.Publish(bus.Push{ID: "good", To: handset, Body: good})
	for _, c := range cases {
		if event := d.WaitEvent(c.id, bus.Rejected); event.Reason != c.reason || !strings.Contains(event.Detail, c.detail) || !event.Final {
			t.Errorf("%s: got %+v, want %s with %q", c.id, event, c.reason, c.detail)
		}
	}
	d.WaitEvent("good", bus.Delivered)
	waitNothingQueued(t, d)
	if submits := smsc.Submits(); len(submits) != 1 {
		t.Errorf("the SMSC got %d submits, want the good push alone", len(submits))
	}
	if d.Stop(); strings.Contains(d.Output(), "\x1b") {
		t.Error("the log holds a raw escape character")
	}
}
