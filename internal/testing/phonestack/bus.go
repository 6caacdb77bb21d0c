// Package phonestack lets tests hand pushes to the software of Linux phones: oFono,
// which joins short messages, and mmsd-tng, the MMS client.
//
// Each runs on a D-Bus of its own, keeps its files in a temporary folder, and ends
// with the test. A missing program is treated as in package peers.
package phonestack

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/godbus/dbus/v5"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
)

// busConfig starts no services. It allows anonymous clients, because one in a user
// namespace cannot prove its user id; the socket's folder keeps other users out.
const busConfig = `<busconfig>
  <listen>%s</listen>
  <allow_anonymous/>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*"/>
    <allow receive_sender="*"/>
  </policy>
</busconfig>`

type properties = map[string]dbus.Variant

// privateBus is both the system bus and the session bus of one program.
type privateBus struct {
	*dbus.Conn
	t       testing.TB
	address string
	home    string
}

func startBus(t testing.TB) *privateBus {
	t.Helper()
	peers.Need(t, "dbus-daemon", "dbus-daemon", "--version")
	home, err := os.MkdirTemp("", "phone") // t.TempDir may be too long for a socket's name
	rig.Must(t, err)
	t.Cleanup(func() { rig.Must(t, os.RemoveAll(home)) })
	b := &privateBus{t: t, address: "unix:path=" + filepath.Join(home, "bus"), home: home}
	config := b.writeFile("bus.conf", fmt.Sprintf(busConfig, b.address))
	daemon := b.run(nil, "dbus-daemon", "--nofork", "--nosyslog", "--print-address", "--config-file", config)
	daemon.WaitOutput("guid=")
	b.Conn, err = dbus.Connect(b.address)
	rig.Must(t, err)
	t.Cleanup(func() { b.Close() })
	return b
}

// writeFile puts a file in the home folder, and returns its path.
func (b *privateBus) writeFile(name, content string) string {
	b.t.Helper()
	path := filepath.Join(b.home, name)
	rig.Must(b.t, os.MkdirAll(filepath.Dir(path), 0o700))
	rig.Must(b.t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// run starts a program that inherits only PATH, so it knows no other bus or proxy.
func (b *privateBus) run(env []string, program string, args ...string) *rig.Process {
	b.t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"),
		"HOME=" + b.home,
		"TZ=UTC",
		"DBUS_SYSTEM_BUS_ADDRESS=" + b.address,
		"DBUS_SESSION_BUS_ADDRESS=" + b.address,
	}
	cmd.Env = append(cmd.Env, env...)
	return rig.Watch(b.t, cmd)
}

// untilAccepted repeats a call for as long as a starting program refuses it.
func (b *privateBus) untilAccepted(object dbus.BusObject, method string, args ...any) {
	b.t.Helper()
	ctx := rig.Context(b.t)
	rig.Until(b.t, fmt.Sprint(method, args), func() bool {
		call := object.CallWithContext(ctx, method, 0, args...)
		return call.Err == nil
	})
}
