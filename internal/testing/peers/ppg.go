package peers

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const testPPG = "/usr/lib/kannel/test/test_ppg"

// PushInitiator has Kannel's test_ppg post a PAP control entity and its content
// to url. Options such as "-c", "sl" are the program's own. The test fails unless
// Kannel's PAP parser reads the answer as a push-response, whatever its code.
func PushInitiator(t testing.TB, url string, control, content []byte, options ...string) {
	t.Helper()
	if _, err := exec.LookPath(testPPG); err != nil {
		missing(t, "kannel-extras", err)
	}
	dir := t.TempDir()
	for name, data := range map[string][]byte{"content": content, "control": control} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, testPPG, options...)
	cmd.Args, cmd.Dir = append(cmd.Args, url, "content", "control"), dir
	// It exits 0 whatever the answer was.
	if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(output), "and type push response") {
		t.Fatalf("%s got no push-response: %v\n%s", cmd, err, output)
	}
}
