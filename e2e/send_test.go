package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// sendLine is a pushctl send of a small notification.
func sendLine(to string, more ...string) []string {
	return append([]string{"send", "--to", to, "--location", "http://mmsc.example/1"}, more...)
}

func TestSendAFileOrABuiltPDU(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	file, pdu := filepath.Join(t.TempDir(), "n.mms"), rig.Notification(t, "t", rig.TwoSegments)
	rig.Must(t, os.WriteFile(file, pdu, 0o600))
	const report = " --message-id m --recipient +358501 --date 2026-01-02T03:04:05Z"
	for i, c := range []struct {
		args []string
		want []byte
	}{
		{[]string{file}, pdu},
		{[]string{"-"}, pdu},
		{
			strings.Fields("--location http://m.example/1 --size 30000 --subject Hello --from +358501 --transaction-id t --expiry 1h --class auto"),
			fixture.Octets("8C82 98 't' 00 8D92 89 13 80 '+358501/TYPE=PLMN' 00 96 'Hello' 00 8A83 8E 02 7530 88 04 81 02 0E10 83 'http://m.example/1' 00"),
		},
		{
			strings.Fields("--delivery-report retrieved --mms-version 1.0" + report),
			fixture.Octets("8C86 8D90 8B 'm' 00 97 '+358501/TYPE=PLMN' 00 85 04 695735A5 9581"),
		},
		{
			strings.Fields("--read-report deleted" + report),
			fixture.Octets("8C88 8D92 8B 'm' 00 97 '" + handset + "/TYPE=PLMN' 00 89 13 80 '+358501/TYPE=PLMN' 00 85 04 695735A5 9B81"),
		},
	} {
		expectRun(t, rig.Run(t, "pushctl", nil, pdu, append([]string{"send", "--nats-url", d.NATSURL, "--to", handset}, c.args...)...), 0, "submitted")
		if got := smsc.Arrivals(); len(got) != i+1 {
			t.Fatalf("%q: %d pushes have arrived", c.args, len(got))
		} else if !bytes.Equal(got[i].Push.Body, c.want) {
			t.Errorf("%q sent\n%x, want\n%x", c.args, got[i].Push.Body, c.want)
		}
	}
}

func TestSendExitCodesAndOutput(t *testing.T) {
	t.Parallel()
	const refused, hostile = "+447700900001", "a\x1b[2J\u009b\u202eb"
	d, _ := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		if s.Message.Destination.Addr == refused[1:] {
			return smpptest.Action{Status: 0x0B}
		}
		return smpptest.Action{}
	}}, nil)
	expectRun(t, d.Ctl(sendLine(handset, "--wait", "delivered", "--id", "once")...), 0, "submitted", "delivered")
	expectRun(t, d.Ctl(sendLine(handset, "--id", "once", "--origin", "other")...), 0, "not sent again", "delivered")
	expectRun(t, d.Ctl(sendLine(handset, "--wait", "none", "--id", "q")...), 0, "queued q")
	expectRun(t, d.Ctl(sendLine(refused)...), 1, "failed", "ESME_RINVDSTADR")
	expectRun(t, d.Ctl(sendLine("a@example.com")...), 1, "rejected", "e-mail")
	expectRun(t, d.Ctl(sendLine(handset, "--expires", "2020-01-01T00:00:00Z")...), 1, "expired")
	expectRun(t, d.Ctl("send", "--to", handset, filepath.Join(t.TempDir(), "absent.mms")), 1, "absent.mms")
	expectRun(t, d.Ctl("send", "--to", handset), 2, "--location")
	expectRun(t, d.Ctl(sendLine(handset, "file.mms")...), 2, "as it is")
	expectRun(t, d.Ctl(sendLine(handset, "--read-report", "read")...), 2, "mixed")
	expectRun(t, d.Ctl(sendLine(handset, "--framing", "sar")...), 2, "--smsc")
	expectRun(t, d.Ctl(sendLine(handset, "--timeout", "0s")...), 2, "--timeout")

	// Interrupted once the push is stored, it cannot say how the push will end.
	waiting := rig.Spawn(t, "pushctl", rig.Settings{"NATS_URL": d.NATSURL}, sendLine(handset, "--wait", "delivered", "--id", "q2", "--not-before", "1h", "--timeout", "10m")...)
	js, err := jetstream.New(d.Conn)
	rig.Must(t, err)
	rig.Until(t, "the push to wait", func() bool {
		stream, err := js.Stream(t.Context(), store.StreamWaiting)
		return err == nil && stream.CachedInfo().State.Msgs > 0
	})
	waiting.Signal(os.Interrupt)
	expectRun(t, rig.Result{Code: waiting.Wait(), Stdout: waiting.Output()}, 3, "pushctl status q2")

	text := d.Ctl(sendLine(hostile, "--id", hostile+"1")...)
	asJSON := d.Ctl(sendLine(handset, "--id", hostile, "--json")...)
	var event bus.Event
	if err := json.Unmarshal([]byte(asJSON.Stdout), &event); err != nil || event.ID != hostile || event.State != bus.Submitted {
		t.Errorf("--json printed %+v: %v", asJSON, err)
	}
	expectRun(t, text, 1, `a\x1b[2J\u009b\u202eb`)
	if all := fmt.Sprint(text, asJSON, d.Ctl("send", "--to", handset, hostile), d.Ctl(hostile)); strings.ContainsAny(all, "\x1b\u009b\u202e") {
		t.Errorf("raw control characters in %q", all)
	}
}

func TestSendDirectly(t *testing.T) {
	t.Parallel()
	const refused, throttled, cut = "+447700900001", "+447700900002", "+447700900003"
	refusals := 0
	smsc := rig.StartSMSC(t, smpptest.Config{Script: func(s *smpptest.Submit) (action smpptest.Action) {
		switch "+" + s.Message.Destination.Addr {
		case refused:
			action.Status = 0x0B
		case cut:
			action.Reply, action.Lose = smpptest.Cut, true
		case throttled:
			if refusals++; refusals == 2 {
				action.Status = 0x14
			}
		}
		return action
	}})
	send := func(to string, more ...string) rig.Result {
		return rig.Run(t, "pushctl", rig.Settings{"RETRY": "10ms"}, nil, sendLine(to, append(more, "--smsc", smsc.Addr(), "--system-id", "me")...)...)
	}
	expectRun(t, send(handset, "--framing", "payload", "--dcs", "0xF5"), 0, "submitted")
	if s := submitsTo(smsc, handset); len(s) != 1 || s[0].Bind.SystemID != "me" || s[0].Message.DataCoding != 0xF5 ||
		len(s[0].Message.ShortMessage) > 0 || s[0].Message.RegisteredDelivery != 0 || smsc.Stats().Unbinds != 1 {
		t.Errorf("the SMSC got %+v, and counts %+v", s, smsc.Stats())
	}
	expectRun(t, send(throttled, "--subject", strings.Repeat("s", 100)), 0, "retrying", "ESME_RMSGQFUL", "2 segments")
	if s := submitsTo(smsc, throttled); len(s) != 3 || !bytes.Equal(s[1].Message.ShortMessage, s[2].Message.ShortMessage) || len(smsc.Arrivals()) != 2 {
		t.Errorf("the refused segment was not repeated alone: %+v", s)
	}
	expectRun(t, send(refused), 1, "failed", "ESME_RINVDSTADR")
	expectRun(t, send(cut), 1, "unknown")
	expectRun(t, send("a@example.com"), 1, "rejected")
	expectRun(t, send(handset, "--expires", "2020-01-01T00:00:00Z"), 1, "expired")
	expectRun(t, send(handset, "--resend", "5m"), 2, "need the daemon")
	expectRun(t, send(handset, "--framing", "wrong"), 1, "udh16")
	if n := len(submitsTo(smsc, handset)); n != 1 {
		t.Errorf("%d submits to the handset, want only the first", n)
	}
}
