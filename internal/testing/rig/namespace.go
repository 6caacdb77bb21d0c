package rig

import (
	"context"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// outerNamespace is the variable that tells a test that it is the inner run. It
// names the outer run's network namespace.
const outerNamespace = "RIG_OUTER_NAMESPACE"

// InNamespace runs the calling test again, with the given flags, in a network
// namespace of its own that has only loopback. Only that inner run calls test.
// Where a tool is missing the test skips; with CI set it fails.
func InNamespace(t *testing.T, flags []string, test func(*Network)) {
	t.Helper()
	if outer := os.Getenv(outerNamespace); outer != "" {
		requireOwnNamespace(t, outer)
		test(newNetwork(t))
		return
	}
	requireNamespaceTools(t)
	self, err := os.Executable()
	Must(t, err)
	inner := unshared(t.Context(), self, "-test.v", "-test.run="+onlyTest(t.Name()))
	inner.Args = append(inner.Args, flags...)
	inner.Env = append(inner.Env, outerNamespace+"="+currentNamespace(t), "TMPDIR="+t.TempDir())
	output, err := inner.CombinedOutput()
	t.Logf("in its namespace:\n%s", output)
	Must(t, err)
	if !strings.Contains(string(output), "--- PASS: "+t.Name()+" ") {
		t.Fatal("the test did not run in its namespace")
	}
}

// unshared gives the command process ids of its own too, so that whatever it
// starts ends with it.
func unshared(ctx context.Context, command ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "unshare", "--map-root-user", "--net", "--pid", "--kill-child")
	cmd.Args = append(cmd.Args, command...)
	cmd.Env = append(os.Environ(), "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin") // for nft and ip
	return cmd
}

func requireNamespaceTools(t *testing.T) {
	t.Helper()
	output, err := unshared(t.Context(), "sh", "-c", "ip link set lo up && nft list ruleset").CombinedOutput()
	if err == nil {
		return
	}
	stop := t.Skipf
	if os.Getenv("CI") != "" {
		stop = t.Fatalf
	}
	stop("this test needs ip and nft under unshare, which .ci/install installs: %v: %s", err, output)
}

// requireOwnNamespace keeps a stray variable from turning a test's firewall
// rules on the machine itself.
func requireOwnNamespace(t *testing.T, outer string) {
	t.Helper()
	if currentNamespace(t) == outer {
		t.Fatal("the test is still in the outer network namespace")
	}
	interfaces, err := net.Interfaces()
	Must(t, err)
	for _, device := range interfaces {
		if device.Flags&net.FlagUp != 0 {
			t.Fatalf("%s is up, so this network namespace is not new", device.Name)
		}
	}
}

func currentNamespace(t *testing.T) string {
	t.Helper()
	name, err := os.Readlink("/proc/self/ns/net")
	Must(t, err)
	return name
}

// onlyTest returns the pattern for -test.run that matches one test or subtest.
func onlyTest(name string) string {
	levels := strings.Split(name, "/")
	for i, level := range levels {
		levels[i] = "^" + regexp.QuoteMeta(level) + "$"
	}
	return strings.Join(levels, "/")
}
