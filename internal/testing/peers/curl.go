package peers

import (
	"os/exec"
	"testing"
)

// Curl runs curl, with no proxy and no settings file, and returns what it prints.
func Curl(t testing.TB, args ...string) []byte {
	t.Helper()
	if _, err := exec.LookPath("curl"); err != nil {
		missing(t, "curl", err)
	}
	return filter(t, nil, "curl", append([]string{"-q", "-sS", "--noproxy", "*"}, args...)...)
}
