package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/emulatorsim"
	"github.com/pushd/pushd/internal/testing/rig"
)

const (
	consoleToken = "Zk3+q/9TokenAAAA"
	staleToken   = "Zk3+q/9TokenBBBB"
	tokenFile    = ".emulator_console_auth_token"
)

// spawnAtHome starts a program whose home folder has a token file, unless token is empty.
// The test fails if the program prints a token.
func spawnAtHome(t *testing.T, token, program string, settings rig.Settings, args ...string) *rig.Process {
	t.Helper()
	home := t.TempDir()
	if token != "" {
		rig.Must(t, os.WriteFile(filepath.Join(home, tokenFile), []byte(token), 0o600))
	}
	cmd := rig.Command(t.Context(), program, settings, args...)
	cmd.Env = append(cmd.Env, "HOME="+home)
	p := rig.Watch(t, cmd)
	t.Cleanup(func() {
		if strings.Contains(p.Output(), consoleToken) || strings.Contains(p.Output(), staleToken) {
			t.Errorf("%s printed a token", program)
		}
	})
	return p
}

func startDaemonAtHome(t *testing.T, token string, settings rig.Settings) *rig.Daemon {
	t.Helper()
	settings["NATS_LISTEN"] = "127.0.0.1:0"
	settings["HTTP_ADDR"] = "127.0.0.1:0"
	settings["DATA_DIR"] = t.TempDir()
	d := &rig.Daemon{Process: spawnAtHome(t, token, "pushd", settings), Settings: settings}
	d.Reconnect()
	return d
}

func TestEmulatorTokenComesFromThePasswordOrElseFromHome(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ password, atHome string }{
		"password": {consoleToken, staleToken},
		"home":     {"", consoleToken + "\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			console := emulatorsim.Start(t, emulatorsim.Config{Token: consoleToken})
			d := startDaemonAtHome(t, c.atHome, rig.Settings{"SMSC_ADDR": console.URL(), "SMSC_PASSWORD": c.password})
			push := notification(t, "n", handset, rig.OneSegment)
			d.Publish(push)
			d.WaitEvent(push.ID, bus.Submitted)
			expectInGuest(t, console, push.Body)
		})
	}
}

func TestEmulatorWithAnotherTokenIsALinkDown(t *testing.T) {
	t.Parallel()
	addr := rig.ReserveAddr(t)
	console := emulatorsim.Start(t, emulatorsim.Config{Addr: addr, Token: consoleToken})
	d := startDaemonAtHome(t, "", rig.Settings{"SMSC_ADDR": console.URL(), "SMSC_PASSWORD": staleToken})
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitOutput("refuses the token")
	status, _ := d.Get("/readyz")
	sent := slices.ContainsFunc(console.Commands(), func(command string) bool { return strings.HasPrefix(command, "sms") })
	if status != http.StatusServiceUnavailable || sent {
		t.Errorf("/readyz answers %d after %q", status, console.Commands())
	}
	console.Close()
	emulatorsim.Start(t, emulatorsim.Config{Addr: addr, Token: staleToken})
	d.WaitEvent("n", bus.Submitted)
}

func TestEmulatorTokenIsNoSecondCommand(t *testing.T) {
	t.Parallel()
	console := emulatorsim.Start(t, emulatorsim.Config{Token: consoleToken})
	const twoLines = consoleToken + "\navd stop"
	expectServeEnd(t, spawnAtHome(t, twoLines, "pushctl", nil, "ping", "--smsc", console.URL()), 1, tokenFile)
	expectServeEnd(t, spawnAtHome(t, "", "pushctl", rig.Settings{"SMSC_PASSWORD": twoLines}, "ping", "--smsc", console.URL()), 1, "PUSHD_SMSC_PASSWORD")
	console.Close() // so that all has been read
	if slices.Contains(console.Commands(), "avd stop") {
		t.Errorf("the console got %q", console.Commands())
	}
}
