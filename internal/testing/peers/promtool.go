package peers

import (
	"os/exec"
	"strings"
	"testing"
)

// Promtool runs Prometheus's own checker, and fails the test if it objects.
func Promtool(t testing.TB, stdin string, args ...string) {
	t.Helper()
	need(t, "promtool", "promtool", "--version")
	cmd := exec.CommandContext(t.Context(), "promtool", args...)
	cmd.Stdin = strings.NewReader(stdin)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("promtool %s: %v\n%s", strings.Join(args, " "), err, output)
	}
}
