// Package rig runs the real programs for tests, on loopback and in temporary
// folders. Everything that it starts ends with the test.
package rig

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	// So that go test's cache sees a change to the programs.
	_ "github.com/pushd/pushd/internal/tool/ctl"
	_ "github.com/pushd/pushd/internal/tool/sandbox"
)

// Timeout bounds each wait. It decides only how long a failing test takes.
const Timeout = 90 * time.Second

var binaries string

// Main builds the programs, with the race detector if the tests have it, and
// runs the tests. Call it from TestMain.
func Main(m *testing.M) int {
	var err error
	if binaries, err = os.MkdirTemp("", "pushd-rig-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer os.RemoveAll(binaries)
	args := []string{"build", "-ldflags=-w", "-o", binaries} // debug data only slows the link
	if Racing() {
		args = append(args, "-race")
	}
	const module = "github.com/pushd/pushd"
	if output, err := exec.Command("go", append(args, module+"/cmd/...", module+"/internal/testing/rig/natsnode")...).CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building the programs: %v\n%s", err, output)
		return 1
	}
	return m.Run()
}

// Settings is PUSHD_ variables, without the prefix.
type Settings map[string]string

// Command returns one of the programs, with no PUSHD_ settings but these.
func Command(ctx context.Context, program string, settings Settings, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(binaries, program), args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "PUSHD_") })
	cmd.Env = append(cmd.Env, "GORACE=atexit_sleep_ms=0")
	for name, value := range settings {
		cmd.Env = append(cmd.Env, "PUSHD_"+name+"="+value)
	}
	return cmd
}

// Result is how a program ended.
type Result struct {
	Stdout, Stderr string
	Code           int
}

// Run runs one of the programs to its end.
func Run(t testing.TB, program string, settings Settings, stdin []byte, args ...string) Result {
	t.Helper()
	cmd := Command(Context(t), program, settings, args...)
	var stdout, stderr bytes.Buffer
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(stdin), &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// Racing reports whether the tests were built with the race detector.
func Racing() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Context ends after [Timeout], or with the test.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), Timeout)
	t.Cleanup(cancel)
	return ctx
}

// Until waits for a condition that offers nothing to block on.
func Until(t testing.TB, what string, condition func() bool) {
	t.Helper()
	ticker, deadline := time.NewTicker(10*time.Millisecond), time.After(Timeout)
	defer ticker.Stop()
	for !condition() {
		select {
		case <-ticker.C:
		case <-deadline:
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Must ends the test if there is an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
