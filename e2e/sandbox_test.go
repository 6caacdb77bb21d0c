package e2e

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestSandboxShowsPushesAndTouchesNothingReal(t *testing.T) {
	t.Parallel()
	smsc := rig.StartSMSC(t, smpptest.Config{})
	folder, scratch := t.TempDir(), t.TempDir()
	cmd := rig.Command(t.Context(), "pushd", rig.Settings{
		"DATA_DIR": folder, "SMSC_ADDR": smsc.Addr(), "NATS_URL": "nats://" + smsc.Addr(),
		"HTTP_ADDR": "127.0.0.1:0", "SMSC_RECEIPT_IDS": "hex-to-decimal",
	}, "--sandbox")
	cmd.Env = append(cmd.Env, "TMPDIR="+scratch)
	sandbox := rig.Watch(t, cmd)
	sandbox.WaitOutput("Ctrl-C")
	expectRun(t, rig.Result{Stdout: sandbox.Output()}, 0, "received M-Notification.ind", "+447700900456",
		"Hello from the pushd sandbox", "http://mmsc.example/messages/sandbox-0001", "Segments    2", "nothing reaches a real handset")

	// Each suggestion must work as it is printed.
	pushctl := func(args ...string) error {
		return rig.Command(rig.Context(t), "pushctl", nil, args...).Run()
	}
	suggestions := regexp.MustCompile(regexp.QuoteMeta(strings.TrimSuffix(cmd.Path, "pushd"))+`pushctl (send --nats-url (\S+) .*)`).FindAllStringSubmatch(sandbox.Output(), -1)
	if len(suggestions) != 2 {
		t.Fatalf("the suggestions are %q", suggestions)
	}
	for _, suggestion := range suggestions {
		rig.Must(t, pushctl(append(strings.Fields(suggestion[1]), "--wait", "delivered")...))
	}
	sandbox.WaitOutput("received M-Delivery.ind")

	send := []string{"send", "--nats-url", suggestions[0][2], "--location", "http://mmsc.example/1", "--subject", "a\x1b[2Jb", "--to"}
	rig.Must(t, pushctl(append(send, handset)...))
	sandbox.WaitOutput(`a\x1b[2Jb`)
	if pushctl(append(send, "a@example.com")...) == nil {
		t.Error("an e-mail address was accepted")
	}
	sandbox.WaitOutput("was not sent (rejected)")

	sandbox.Signal(os.Interrupt)
	if code := sandbox.Wait(); code != 0 {
		t.Errorf("exit code %d after Ctrl-C", code)
	}
	for _, dir := range []string{folder, scratch} {
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("%s holds %v, %v", dir, left, err)
		}
	}
	if n := smsc.Stats().Connections; n > 0 {
		t.Errorf("the real SMSC or bus was dialled %d times", n)
	}
}
