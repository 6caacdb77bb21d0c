package e2e

import (
	"context"
	"maps"
	"os/exec"
	"regexp"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
)

var listeningOn = regexp.MustCompile(`msg=started .*nats=(\S+) http=(\S+)\n`)

// pushdPath returns the pushd under test.
func pushdPath() string { return rig.Command(context.Background(), "pushd", nil).Path }

// startDaemonAs is [rig.StartDaemon] for a command line that runs another pushd,
// or this one under a tracer. Restart runs the plain pushd under test.
func startDaemonAs(t *testing.T, settings rig.Settings, program string, args ...string) *rig.Daemon {
	t.Helper()
	d := &rig.Daemon{Settings: rig.Settings{"NATS_LISTEN": "127.0.0.1:0", "HTTP_ADDR": "127.0.0.1:0", "DATA_DIR": t.TempDir()}}
	maps.Copy(d.Settings, settings)
	cmd := exec.Command(program, args...)
	cmd.Env = rig.Command(context.Background(), "pushd", d.Settings).Env
	d.Process = rig.Watch(t, cmd)
	d.WaitOutput("msg=started")

	addresses := listeningOn.FindStringSubmatch(d.Output())
	d.NATSURL, d.HTTPURL = addresses[1], "http://"+addresses[2]
	var err error
	d.Conn, err = nats.Connect(d.NATSURL, nats.NoReconnect()) // the port may pass to another test
	rig.Must(t, err)
	t.Cleanup(d.Conn.Close)
	d.Client, err = bus.NewClient(d.Conn)
	rig.Must(t, err)
	return d
}
