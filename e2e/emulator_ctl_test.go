package e2e

import (
	"bytes"
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/emulatorsim"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
)

func TestEmulatorPing(t *testing.T) {
	t.Parallel()
	console := emulatorsim.Start(t, emulatorsim.Config{Token: consoleToken})
	ping := func(token string, args ...string) *rig.Process {
		return spawnAtHome(t, token, "pushctl", nil, append([]string{"ping", "--smsc"}, args...)...)
	}
	expectServeEnd(t, ping(consoleToken, console.URL()), 0, "is ready")
	expectServeEnd(t, ping(staleToken, console.URL()), 1, "refuses the token")
	expectServeEnd(t, ping("", console.URL()), 1, tokenFile)
	expectServeEnd(t, ping(consoleToken, console.URL(), "--to", handset), 2, "SMPP")
	expectServeEnd(t, ping(consoleToken, "emulator://"+rig.ReserveAddr(t)), 1, "Start the emulator")
	expectInGuest(t, console)
}

func TestEmulatorTakesAPushWithoutADaemon(t *testing.T) {
	t.Parallel()
	console := emulatorsim.Start(t, emulatorsim.Config{Token: consoleToken})
	pdu := rig.Notification(t, "n", rig.TwoSegments)
	send := func(token string) rig.Result {
		return rig.Run(t, "pushctl", nil, pdu, "send", "--smsc", console.URL(), "--password", token, "--to", handset, "-")
	}
	expectRun(t, send(staleToken), 1, "refuses the token")
	expectRun(t, send(consoleToken), 0, "submitted", "2 segments")
	expectInGuest(t, console, pdu)
	if dated := console.Segments()[0].Timestamp; time.Since(dated).Abs() > rig.Timeout {
		t.Errorf("the message is dated %v", dated)
	}
	expectRun(t, rig.Run(t, "pushctl", nil, pdu, "send", "--smsc", consoleWithoutModem(t).URL(), "-"), 1, "modem emulation not running")
}

// In a network of its own, pushctl meets only this test's consoles.
func TestEmulatorInANetworkOfItsOwn(t *testing.T) {
	needsLongOrRace(t) // the inner run links the programs again
	t.Parallel()
	rig.InNamespace(t, []string{"-long"}, func(*rig.Network) {
		t.Run("is found, and fetches", findEmulatorsAndServeThem)
		t.Run("off loopback gets no token from home", withholdTheToken)
	})
}

func findEmulatorsAndServeThem(t *testing.T) {
	file, picture := catPicture(t)
	send := func(args ...string) *rig.Process {
		return spawnAtHome(t, consoleToken, "pushctl", nil, append([]string{"send"}, args...)...)
	}
	expectServeEnd(t, send("--emulator", "--attach", file), 1, "no emulator", "5554 to 5584")

	last := consoleAt(t, "127.0.0.1:5584")
	parts := fetchAsGuest(t, send("--emulator", "--attach", file), last).Body.Parts
	if len(parts) != 2 || !bytes.Equal(parts[1].Data, picture) {
		t.Errorf("the parts are %+v", parts)
	}

	first := consoleAt(t, "127.0.0.1:5554")
	expectServeEnd(t, send("--emulator", "--attach", file), 2, "--smsc "+first.URL(), "--smsc "+last.URL())
	parts = fetchAsGuest(t, send("--smsc", "emulator://localhost:5554", "--text", "hellö"), first).Body.Parts
	if len(parts) != 2 || parts[1].Text() != "hellö" {
		t.Errorf("the parts are %+v", parts)
	}
	if len(guestPDUs(t, first)) != 1 || len(guestPDUs(t, last)) != 1 {
		t.Errorf("the guests got %q and %q", guestPDUs(t, first), guestPDUs(t, last))
	}
}

func withholdTheToken(t *testing.T) {
	const elsewhere = "192.0.2.1" // on the namespace's own loopback interface
	rig.Must(t, exec.CommandContext(t.Context(), "ip", "address", "add", elsewhere, "dev", "lo").Run())
	console := consoleAt(t, elsewhere+":5554")
	expectServeEnd(t, spawnAtHome(t, consoleToken, "pushctl", nil, "ping", "--smsc", console.URL()), 1, "PUSHD_SMSC_PASSWORD")
	if len(console.Commands()) > 0 {
		t.Errorf("the console got %q", console.Commands())
	}
}

func consoleAt(t *testing.T, addr string) *emulatorsim.Console {
	t.Helper()
	return emulatorsim.Start(t, emulatorsim.Config{Addr: addr, Token: consoleToken})
}

// fetchAsGuest fetches and answers a console's first notification. As the emulator
// does, it takes 10.0.2.2 to mean the host's loopback.
func fetchAsGuest(t *testing.T, ctl *rig.Process, console *emulatorsim.Console) *mms.RetrieveConf {
	t.Helper()
	ctl.WaitOutput("submitted")
	pdu, err := mms.Decode(guestPDUs(t, console)[0])
	rig.Must(t, err)
	notified := pdu.(*mms.NotificationInd)
	location, err := url.Parse(notified.ContentLocation)
	rig.Must(t, err)
	if location.Hostname() != "10.0.2.2" {
		t.Fatalf("the guest cannot reach %s", location)
	}
	location.Host = "127.0.0.1:" + location.Port()
	notified.ContentLocation = location.String()
	phone := &fetchingPhone{t, &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}, notified}
	_, message := phone.fetch()
	phone.respond(mms.StatusRetrieved)
	expectServeEnd(t, ctl, 0, "fetched", "retrieved")
	if strings.Contains(ctl.Output(), "warning") {
		t.Errorf("nothing is amiss, but pushctl says\n%s", ctl.Output())
	}
	return message
}
