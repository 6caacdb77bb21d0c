package deploy_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
)

func TestSystemdAcceptsTheUnitAndRatesItHardened(t *testing.T) {
	if _, err := exec.LookPath("systemd-analyze"); err != nil {
		t.Skip("this test needs systemd-analyze, which .ci/install installs")
	}
	// verify wants the program to exist.
	unit := filepath.Join(t.TempDir(), "pushd.service")
	text := strings.ReplaceAll(read(t, "pushd.service"), "/usr/bin/pushd", rig.Command(t.Context(), "pushd", nil).Path)
	rig.Must(t, os.WriteFile(unit, []byte(text), 0o644))

	// It exits with 0 after merely warning of a misspelt key.
	output, err := exec.CommandContext(t.Context(), "systemd-analyze", "verify", unit).CombinedOutput()
	if err != nil || strings.Contains(string(output), "pushd.service") {
		t.Errorf("verify: %v\n%s", err, output)
	}
	output, err = exec.CommandContext(t.Context(), "systemd-analyze", "security", "--offline=true", "--threshold=20", unit).CombinedOutput()
	if err != nil {
		t.Errorf("the exposure is above 2.0: %v\n%s", err, output)
	}
}
