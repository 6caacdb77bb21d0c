package deploy_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// verifiedUnit returns the path of a unit in which systemd has found no fault.
func verifiedUnit(t *testing.T, text string) string {
	t.Helper()
	if _, err := exec.LookPath("systemd-analyze"); err != nil {
		t.Skip("this test needs systemd-analyze, which .ci/install installs")
	}
	// verify wants the program to exist.
	unit := filepath.Join(t.TempDir(), "pushd.service")
	text = strings.ReplaceAll(text, "/usr/bin/pushd", rig.Command(t.Context(), "pushd", nil).Path)
	rig.Must(t, os.WriteFile(unit, []byte(text), 0o644))

	// It exits with 0 after merely warning of a misspelt key.
	output, err := exec.CommandContext(t.Context(), "systemd-analyze", "verify", unit).CombinedOutput()
	if err != nil || strings.Contains(string(output), "pushd.service") {
		t.Errorf("verify: %v\n%s", err, output)
	}
	return unit
}

func TestSystemdAcceptsTheUnitAndRatesItHardened(t *testing.T) {
	unit := verifiedUnit(t, read(t, "pushd.service"))
	output, err := exec.CommandContext(t.Context(), "systemd-analyze", "security", "--offline=true", "--threshold=20", unit).CombinedOutput()
	if err != nil {
		t.Errorf("the exposure is above 2.0: %v\n%s", err, output)
	}
}

// unitCommands runs the unit's commands of one kind as systemd does, until one fails.
func unitCommands(t *testing.T, kind string, settings rig.Settings, mainPID int) error {
	t.Helper()
	pushd := rig.Command(t.Context(), "pushd", settings)
	lines := regexp.MustCompile(`(?m)^`+kind+`=(.*)$`).FindAllStringSubmatch(read(t, "pushd.service"), -1)
	if len(lines) == 0 {
		t.Fatalf("the unit has no %s", kind)
	}
	for _, line := range lines {
		cmd := exec.CommandContext(t.Context(), "sh", "-c", strings.NewReplacer("/usr/bin/pushd", pushd.Path, "$$", "$").Replace(line[1]))
		cmd.Env = slices.Concat(pushd.Env, []string{"MAINPID=" + strconv.Itoa(mainPID)})
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%w: %s", err, output)
		}
	}
	return nil
}

func TestTheUnitStartsDespiteAnUnknownNameAndReloadsOnlyAGoodFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "pushd.env")
	account := "PUSHD_SMSC_ADDR=" + rig.StartSMSC(t, smpptest.Config{}).Addr() + "\nPUSHD_SMSC_SYSTEM_ID=mmsc\n"
	write := func(more string) { rig.Must(t, os.WriteFile(file, []byte(account+more), 0o600)) }
	settings := rig.Settings{"ENV_FILE": file, "NATS_LISTEN": "127.0.0.1:0", "HTTP_ADDR": rig.ReserveAddr(t), "DATA_DIR": t.TempDir()}

	write("PUSHD_SMSC_RAET=5")
	rig.Must(t, unitCommands(t, "ExecStartPre", settings, 0))
	cmd := rig.Command(context.Background(), "pushd", settings)
	daemon := rig.Watch(t, cmd)
	daemon.WaitOutput("msg=started")
	for _, bad := range []string{"PUSHD_SMSC_RAET=5", "PUSHD_SMSC_RATE=fast", "nonsense"} {
		write(bad)
		if err := unitCommands(t, "ExecReload", settings, cmd.Process.Pid); err == nil || !strings.Contains(err.Error(), "line 3") {
			t.Errorf("%s: %v", bad, err)
		}
	}
	if result := rig.Run(t, "pushd", settings, nil, "--health"); result.Code != 0 {
		t.Errorf("a bad file makes the running daemon look ill: %+v", result)
	}
	write("PUSHD_SMSC_RATE=5")
	rig.Must(t, unitCommands(t, "ExecReload", settings, cmd.Process.Pid))
	daemon.WaitOutput("changed=PUSHD_SMSC_RATE")
	daemon.Stop()
}

func TestSystemdAcceptsTheManualsLinesForAModem(t *testing.T) {
	lines := regexp.MustCompile("(?s)```ini\n(.*?)```").FindStringSubmatch(read(t, "../docs/bearers.md"))
	if lines == nil {
		t.Fatal("the manual has no such lines")
	}
	verifiedUnit(t, read(t, "pushd.service")+lines[1])
}
