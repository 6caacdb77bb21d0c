package e2e

import (
	"net/http"
	"testing"

	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wsppush"
)

func TestIMSPing(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		phones := imssim.Start(t, imssim.Config{Transport: transport, Probe: imssim.Action{Status: 405, Reason: imsHostile}})
		ping := func(settings rig.Settings, args ...string) rig.Result {
			return rig.Run(t, "pushctl", settings, nil, append([]string{"ping", "--smsc", phones.Addr()}, args...)...)
		}
		answered := ping(nil)
		expectRun(t, answered, 0, phones.Local().String(), "405")
		imsExpectText(t, "the output", answered.Stdout+answered.Stderr)
		other := imssim.Start(t, imssim.Config{Transport: transport})
		expectRun(t, ping(nil, "--smsc", imsListening(phones, other.Local().String())), 1, "Another program")
		expectRun(t, ping(nil, "--smsc", imsListening(phones, phones.Local().String())), 1, "the proxy's own address")
		expectRun(t, ping(nil, "--to", handset), 2, "SMPP")
		if phones.Probes() == 0 || len(phones.Messages()) > 0 {
			t.Errorf("ping sent %d OPTIONS and %d messages", phones.Probes(), len(phones.Messages()))
		}
		phones.GoAway()
		expectRun(t, ping(rig.Settings{"SMSC_RESPONSE_TIMEOUT": "300ms"}), 1, phones.Local().String())
	})
}

func TestIMSSendWithoutADaemon(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		refused := imsNumber(1)
		script := imsScript{refused: {{Status: 404, Reason: imsHostile}}}
		phones := imssim.Start(t, imssim.Config{Transport: transport, Script: script.next})
		send := func(to string, args ...string) rig.Result {
			return rig.Run(t, "pushctl", nil, nil, append(sendLine(to, "--smsc", phones.Addr()), args...)...)
		}
		expectRun(t, send(handset), 0, "submitted")
		expectPrinted(t, send(handset, "--wait", "delivered"), 0, "submitted", "delivered")
		failure := send(refused)
		expectRun(t, failure, 1, "failed", "404")
		imsExpectText(t, "the output", failure.Stdout+failure.Stderr)
		if got := phones.Messages(); len(got) != 3 {
			t.Errorf("the phones got %d messages", len(got))
		}
		// A phone whose RP-ACK goes unanswered sends it again for half a minute.
		rig.Until(t, "the answer to RP-ACK", func() bool { return phones.Messages()[0].RPStatus == 202 })
	})
}

func TestIMSServe(t *testing.T) {
	t.Parallel()
	phones, addr := imssim.Start(t, imssim.Config{}), rig.ReserveAddr(t)
	ctl := rig.Spawn(t, "pushctl", nil, serveLine(addr, "--smsc", phones.Addr())...)
	ctl.WaitOutput("submitted")
	push, err := wsppush.Decode(imsPayload(phones.Messages()...))
	rig.Must(t, err)
	pdu, err := mms.Decode(push.Body)
	rig.Must(t, err)
	phone := &fetchingPhone{t, http.DefaultClient, pdu.(*mms.NotificationInd)}
	phone.fetch()
	phone.respond(mms.StatusRetrieved)
	expectServeEnd(t, ctl, 0, "delivered", "fetched", "retrieved")
}
