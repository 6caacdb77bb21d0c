package peers

import (
	"os"
	"path/filepath"
	"testing"
)

// GammuOnModem runs the gammu program on a serial device, and returns what it prints.
func GammuOnModem(t testing.TB, device string, args ...string) string {
	t.Helper()
	need(t, "gammu", "gammu", "--version")
	settings := filepath.Join(t.TempDir(), "gammurc")
	if err := os.WriteFile(settings, []byte("[gammu]\nconnection = at\ndevice = "+device+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return string(filter(t, nil, "env", append([]string{"LC_ALL=C", "gammu", "-c", settings}, args...)...))
}
