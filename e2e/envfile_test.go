package e2e

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func settingsFileOf(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pushd.env")
	rig.Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestPushctlReadsTheSettingsFileBelowItsFlags(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"NATS_TOKEN": "open-sesame"})
	file := settingsFileOf(t, "PUSHD_NATS_URL=nats://"+rig.ReserveAddr(t)+"\nPUSHD_NATS_TOKEN=open-sesame\nPUSHD_SMSCS=uk\nPUSHD_SMSC_UK_ADDR="+smsc.Addr()+"\nPUSHD_SMSC_SYSTEM_ID=pushd")
	environment := rig.Settings{"NATS_TOKEN": "wrong"}
	expectRun(t, rig.Run(t, "pushctl", environment, nil, "--env-file", file, "--nats-url", d.NATSURL, "failed"), 0)
	expectRun(t, rig.Run(t, "pushctl", rig.Settings{"ENV_FILE": file}, nil, "ping"), 0, "uk: bound")
	direct := rig.Run(t, "pushctl", nil, nil, "ping", "--env-file", file, "--smsc", smsc.Addr())
	if expectRun(t, direct, 0, "default: bound"); direct.Stderr != "" {
		t.Errorf("got %+v", direct)
	}
}

func TestSandboxOutlivesAHangup(t *testing.T) {
	t.Parallel()
	file := settingsFileOf(t, "PUSHD_NATS_LISTEN=127.0.0.1:0\nPUSHD_HTTP_ADDR=127.0.0.1:0\nPUSHD_LOG_LEVEL=info")
	sandbox := rig.Spawn(t, "pushd", nil, "--sandbox", "--env-file", file)
	sandbox.WaitOutput("msg=started")
	sandbox.Signal(syscall.SIGHUP)
	sandbox.WaitOutput("the sandbox does not reload")
	sandbox.Stop()
}
