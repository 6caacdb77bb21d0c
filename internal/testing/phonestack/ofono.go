package phonestack

import (
	"fmt"
	"net"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
)

const ofonod = "/usr/sbin/ofonod"

// oFono takes messages in order, so once the push endMark has come, no earlier one will.
const (
	endMark = "end"
	endTPDU = "\x44\x01\x81\xF0\x00\x04" + // from 0, with a header and 8-bit data
		"\x52\x10\x10\x00\x00\x00\x00" + // on 1 January 2025
		"\x0A\x06\x05\x04\x0B\x84\x23\xF0" + endMark // to port 2948
)

// Push is what oFono hands to its push agent.
type Push struct {
	Sender string
	WSP    []byte
}

// OFono is a running ofonod, with a modem and a push agent.
type OFono struct {
	t     testing.TB
	modem net.Conn
	calls chan *dbus.Message // to the agent
}

// StartOFono returns once oFono is ready for messages.
func StartOFono(t testing.TB) *OFono {
	t.Helper()
	peers.Need(t, "ofono, and unshare with a mount namespace", withStorageIn(t.TempDir(), ofonod, "--version")...)
	bus := startBus(t)
	modem := listenAsModem(t)
	config := bus.writeFile("phonesim.conf", fmt.Sprintf("[phonesim]\nAddress=127.0.0.1\nPort=%d\n", modem.port()))
	command := withStorageIn(bus.home, ofonod, "--nodetach", "--plugin=phonesim,atmodem,push_notification")
	bus.run([]string{"OFONO_PHONESIM_CONFIG=" + config, "OFONO_AT_DEBUG=1"}, command[0], command[1:]...)

	o := &OFono{t: t, calls: make(chan *dbus.Message, 64)}
	phone := bus.Object("org.ofono", "/phonesim")
	bus.untilAccepted(phone, "org.ofono.Modem.SetProperty", "Powered", dbus.MakeVariant(true))
	o.modem = modem.accept()
	bus.untilAccepted(phone, "org.ofono.Modem.SetProperty", "Online", dbus.MakeVariant(true))
	bus.untilAccepted(phone, "org.ofono.PushNotification.RegisterAgent", dbus.ObjectPath("/agent"))
	bus.Eavesdrop(o.calls) // keeps their order, which exported methods would not
	// Close would close the channel, on which the library may still be sending.
	t.Cleanup(func() { bus.Eavesdrop(nil) })
	return o
}

// Receive gives oFono SMS-DELIVER TPDUs, which have no SMSC address, and returns the
// pushes that it makes of them.
func (o *OFono) Receive(tpdus ...[]byte) []Push {
	o.t.Helper()
	for _, tpdu := range tpdus {
		o.deliver(tpdu)
	}
	o.deliver([]byte(endTPDU))
	var pushes []Push
	for {
		push := o.nextPush()
		if string(push.WSP) == endMark {
			return pushes
		}
		pushes = append(pushes, push)
	}
}

func (o *OFono) deliver(tpdu []byte) {
	o.t.Helper()
	_, err := fmt.Fprintf(o.modem, "\r\n+CMT: ,%d\r\n00%X\r\n", len(tpdu), tpdu)
	rig.Must(o.t, err)
}

func (o *OFono) nextPush() Push {
	o.t.Helper()
	deadline := rig.Context(o.t).Done()
	for {
		select {
		case <-deadline:
			o.t.Fatal("oFono did not call its agent")
		case call := <-o.calls:
			if call.Headers[dbus.FieldMember].Value() != "ReceiveNotification" {
				continue
			}
			var push Push
			var info properties
			rig.Must(o.t, dbus.Store(call.Body, &push.WSP, &info))
			rig.Must(o.t, info["Sender"].Store(&push.Sender))
			return push
		}
	}
}

// withStorageIn mounts a folder over oFono's storage, whose path is compiled in,
// for one command alone.
func withStorageIn(folder string, command ...string) []string {
	const script = `mount --bind "$0" /var/lib/ofono && exec "$@"`
	return append([]string{"unshare", "--map-root-user", "--mount", "sh", "-c", script, folder}, command...)
}
