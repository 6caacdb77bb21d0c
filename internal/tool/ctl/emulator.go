package ctl

import (
	"cmp"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/pushd/pushd/internal/bearer/emulator"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/tool/compose"
)

// emulatorNumber is the first emulator's own. Its console takes no number, but events and
// a served message name one.
const emulatorNumber = "+15555215554"

// findEmulator turns --emulator into the --smsc that it stands for.
func (f *accountFlags) findEmulator(run *invocation) error {
	if !f.Emulator {
		return nil
	}
	if f.SMSC != "" {
		return usageError("--emulator finds an address, and --smsc gives one; keep one of them")
	}
	switch found := emulator.Find(run.ctx); len(found) {
	case 0:
		return fmt.Errorf("no emulator's console answers on ports %d to %d of this machine; start the emulator, or name its console with --smsc emulator://HOST:PORT", emulator.FirstPort, emulator.LastPort)
	case 1:
		f.SMSC = found[0]
		return nil
	default:
		return usageError("several emulators run; in place of --emulator, choose with --smsc " + strings.Join(found, " or --smsc "))
	}
}

func (f accountFlags) isEmulator() bool { return config.KindOf(f.SMSC) == config.KindEmulator }

// fillInForEmulator gives the flags that a guest on this machine does not need to be told.
func (c *sendCommand) fillInForEmulator() {
	if !c.Direct.isEmulator() {
		return
	}
	c.To = cmp.Or(c.To, emulatorNumber)
	isMessageText := !c.SMS && c.PDU.Text != "" && c.PDU.Service == compose.Service{Text: c.PDU.Text}
	if c.emulatorIsHere() && (len(c.Served.Attach) > 0 || isMessageText) {
		c.Served.Serve = cmp.Or(c.Served.Serve, "127.0.0.1:0")
	}
}

func (c *sendCommand) emulatorIsHere() bool {
	endpoint, err := config.ParseEndpoint(c.Direct.SMSC)
	return err == nil && endpoint.Kind == config.KindEmulator && config.IsLoopback(endpoint.HostPort)
}

// reachedAt returns how the handset reaches a listener, unless --public-url says otherwise.
func (c *sendCommand) reachedAt(listener net.Listener) string {
	local := listener.Addr().(*net.TCPAddr)
	if c.emulatorIsHere() && (local.IP.IsUnspecified() || local.IP.Equal(net.IPv4(127, 0, 0, 1))) {
		return "http://" + net.JoinHostPort(emulator.GuestHost, strconv.Itoa(local.Port))
	}
	return "http://" + local.String()
}
