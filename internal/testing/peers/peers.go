// Package peers lets tests check pushd against programs written by others: tshark
// as a decoder, Gammu as a handset, and node's smpp and Perl's Net::SMPP as SMSCs.
//
// Where a program is missing the test skips, saying so; with the CI environment
// variable set it fails. .ci/install installs them all. Servers listen on
// loopback only and end with the test.
package peers

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

// patience bounds every wait. It is long because the machine may be busy, and
// only a failing test uses it up.
const patience = time.Minute

// need stops the test unless the probe command, run among the scripts, succeeds.
func need(t testing.TB, what string, probe ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), probe[0], probe[1:]...)
	cmd.Dir = scriptDir()
	if err := cmd.Run(); err != nil {
		missing(t, what, err)
	}
}

func missing(t testing.TB, what string, cause error) {
	t.Helper()
	stop := t.Skipf
	if os.Getenv("CI") != "" {
		stop = t.Fatalf
	}
	stop("this test needs %s, which .ci/install installs: %v", what, cause)
}

// scriptDir is in the source tree, not embedded, because node finds its packages
// beside the script.
func scriptDir() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "scripts")
}

// script returns the path of a script. Reading it makes go test's cache notice
// when it changes.
func script(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(scriptDir(), name)
	if _, err := os.ReadFile(path); err != nil {
		t.Fatalf("peers need the source tree, and a build without -trimpath: %v", err)
	}
	return path
}

// filter runs a command on input and returns its standard output.
func filter(t testing.TB, input []byte, name string, args ...string) []byte {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return output
}
