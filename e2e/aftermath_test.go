package e2e

import (
	"bytes"
	"encoding/base64"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// expectPrinted checks the exit code, and that the parts are printed in order.
func expectPrinted(t *testing.T, result rig.Result, code int, parts ...string) {
	t.Helper()
	rest, found := result.Stdout+result.Stderr, true
	for i := 0; found && i < len(parts); i++ {
		_, rest, found = strings.Cut(rest, parts[i])
	}
	if !found || result.Code != code {
		t.Errorf("want exit code %d and %q; got %+v", code, parts, result)
	}
}

func TestAftermathStatusWatchAndCancel(t *testing.T) {
	t.Parallel()
	d, _ := start(t, inTurn(smpptest.Action{Status: smpp.StatusQueueFull}), rig.Settings{"RETRY": "10ms"})
	watch := rig.Spawn(t, "pushctl", rig.Settings{"NATS_URL": d.NATSURL}, "watch", "--json", "--to", handset)
	watch.WaitOutput("Watching")
	later := notification(t, "later", handset, rig.OneSegment)
	later.NotBefore = time.Now().Add(time.Hour)
	d.Publish(later, notification(t, "sent", handset, rig.OneSegment), bus.Push{ID: "elsewhere", To: "+447700900999"})
	d.WaitEvent("sent", bus.Delivered)

	expectPrinted(t, d.Ctl("status", "sent"), 0, "retrying", "ESME_RMSGQFUL", "submitted", "attempt 2", "delivered")
	expectPrinted(t, d.Ctl("status", "--json", "later"), 0, `"state":"waiting"`, `"until"`)
	byHandset := d.Ctl("status", "--to", "+44-7700-900123/TYPE=PLMN")
	expectPrinted(t, byHandset, 0, "delivered  sent", "waiting    later")
	expectPrinted(t, d.Ctl("status", "never"), 1, "no waiting push")
	expectPrinted(t, d.Ctl("status"), 2, "--to")

	expectPrinted(t, d.Ctl("cancel", "later"), 0, "later cancelled")
	expectPrinted(t, d.Ctl("cancel", "--json", "sent"), 1, `"cancelled":false`, "too_late")
	expectPrinted(t, d.Ctl("cancel", "never"), 1, "not_found")
	if shown := d.Ctl("status", "later").Stdout; !strings.Contains(shown, "cancelled") || strings.Contains(shown, "waiting") {
		t.Errorf("after the cancel, the status is:\n%s", shown)
	}

	watch.WaitOutput(`"state":"cancelled"`)
	watch.Signal(os.Interrupt)
	expectPrinted(t, rig.Result{Code: watch.Wait(), Stdout: watch.Output()}, 0, `"retrying"`, `"submitted"`, `"delivered"`)
	if strings.Contains(watch.Output()+byHandset.Stdout, "elsewhere") {
		t.Error("--to shows another handset's push")
	}
}

func TestAftermathFailedAndReplay(t *testing.T) {
	t.Parallel()
	undeliverable := withReceipts(smpptest.Receipt{State: smpp.StateUndeliverable})
	d, smsc := start(t, inTurn(smpptest.Action{Status: smpp.StatusInvalidDestination}, undeliverable, undeliverable), nil)
	expectPrinted(t, d.Ctl("failed"), 0, "No rejected or failed push")
	refused, resent := notification(t, "refused", handset, rig.OneSegment), notification(t, "resent", handset, rig.OneSegment)
	resent.Resend = []time.Duration{time.Hour}
	for _, push := range []bus.Push{refused, notification(t, "undelivered", handset, rig.OneSegment), resent} {
		d.Publish(push)
		d.WaitEvent(push.ID, bus.Failed)
	}
	d.Publish(notification(t, "misaddressed", "nonsense", rig.OneSegment))
	d.WaitEvent("misaddressed", bus.Rejected)

	expectPrinted(t, d.Ctl("failed"), 0, "refused to", "undelivered to", "misaddressed to", "bad_address")
	expectPrinted(t, d.Ctl("failed", "--json", "--reason", "refused"), 0, base64.StdEncoding.EncodeToString(refused.Body))
	expectPrinted(t, d.Ctl("replay", "resent"), 1, "no kept push") // it is to be sent again anyway
	expectPrinted(t, d.Ctl("replay", "--all", "--to", handset), 2, "exactly one id")
	expectPrinted(t, d.Ctl("replay", "misaddressed", "--to", handset), 0, "replayed misaddressed")
	expectPrinted(t, d.Ctl("replay", "--all"), 0, "replayed refused", "replayed undelivered")
	for id, want := range map[string][]bus.State{
		"refused":      {bus.Failed, bus.Submitted, bus.Delivered},
		"undelivered":  {bus.Submitted, bus.Failed, bus.Submitted, bus.Delivered},
		"misaddressed": {bus.Rejected, bus.Submitted, bus.Delivered},
	} {
		awaitHistory(t, d, id, len(want))
		expectHistory(t, d, id, want...)
	}
	if sent := submitsOf(smsc, "refused"); len(sent) != 2 || !bytes.HasSuffix(sent[1].Message.ShortMessage, refused.Body) {
		t.Error("the replay is not the same PDU, once")
	}
	expectPrinted(t, d.Ctl("failed"), 0, "No rejected or failed push")
}

func TestAftermathKeepsEveryFailedPushOfAnID(t *testing.T) {
	t.Parallel()
	refusal := smpptest.Action{Status: smpp.StatusInvalidDestination}
	d, smsc := start(t, inTurn(refusal, refusal), nil)
	d.Publish(reusingID(t, "n", "first"), reusingID(t, "n", "second"))
	awaitHistory(t, d, "n", 2)
	expectPrinted(t, d.Ctl("failed"), 0, "failed", "failed")
	expectPrinted(t, d.Ctl("replay", "n", "--to", otherHandset), 2, "2 kept pushes")
	expectPrinted(t, d.Ctl("replay", "n"), 0, "replayed n", "replayed n")
	smsc.WaitArrivals(2)
	if arrived := tallyArrivals(t, smsc); arrived["first"] != 1 || arrived["second"] != 1 {
		t.Errorf("the handset got %v", arrived)
	}
}

func TestAftermathPingExplains(t *testing.T) {
	t.Parallel()
	smsc := rig.StartSMSC(t, smpptest.Config{Accounts: map[string]string{"pushd": "secret"}})
	ping := func(addr string, args ...string) rig.Result {
		settings := rig.Settings{"SMSC_ADDR": addr, "SMSC_SYSTEM_ID": "pushd", "SMSC_PASSWORD": "secret"}
		return rig.Run(t, "pushctl", settings, nil, append([]string{"ping"}, args...)...)
	}
	expectPrinted(t, ping(smsc.Addr(), "--bind", "pair"), 0, "as transmitter", "as receiver")
	expectPrinted(t, ping(smsc.Addr(), "--json"), 0, `"ok":true`)
	expectPrinted(t, ping(smsc.Addr(), "absent"), 2, "no such account")
	if stats := smsc.Stats(); stats.Binds != 3 || stats.Unbinds != 3 {
		t.Errorf("%d binds and %d unbinds, want 3 of each", stats.Binds, stats.Unbinds)
	}

	// The rig's SMSC would count a wrong password against the test.
	strict, err := smpptest.Start(smpptest.Config{Accounts: map[string]string{"pushd": "other"}})
	rig.Must(t, err)
	defer strict.Close()
	expectPrinted(t, ping(strict.Addr()), 1, "ESME_RINVPASWD", "PUSHD_SMSC_PASSWORD")

	mute, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	defer mute.Close()
	expectPrinted(t, ping(mute.Addr().String(), "--timeout", "200ms"), 1, "Nothing answered")
}
