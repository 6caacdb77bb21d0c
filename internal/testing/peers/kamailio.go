package peers

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const kamailioProgram = "/usr/sbin/kamailio"

// StartKamailio starts a stateful SIP proxy on UDP and TCP, and returns its address. It relays
// requests for a domain to the phones, over "udp" or "tcp", and others to their Request-URI.
// The test fails if its sanity module objects to one.
func StartKamailio(t testing.TB, domain, transport string, phones netip.AddrPort) netip.AddrPort {
	t.Helper()
	need(t, "Kamailio", kamailioProgram, "-v")
	args := []string{
		"-f", script(t, "kamailio.cfg"), "-DD", "-E", "-m", "16", "-M", "4",
		"-A", fmt.Sprintf(`DOMAIN="%s"`, domain), "-A", fmt.Sprintf(`PHONES="sip:%s;transport=%s"`, phones, transport),
	}
	// Kamailio cannot choose its own port, and another test may take a free one first.
	var failures error
	for range 3 {
		addr := freePort(t)
		err := runKamailio(t, append(args, "-l", "udp:"+addr.String(), "-l", "tcp:"+addr.String()))
		if err == nil {
			return addr
		}
		failures = errors.Join(failures, err)
	}
	t.Fatal(failures)
	return netip.AddrPort{}
}

func freePort(t testing.TB) netip.AddrPort {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).AddrPort()
}

// runKamailio returns once the proxy is ready, or has ended.
func runKamailio(t testing.TB, args []string) error {
	folder := t.TempDir()
	log, err := os.Create(filepath.Join(folder, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	logged := func() string {
		text, err := os.ReadFile(log.Name())
		if err != nil {
			t.Error(err)
		}
		return string(text)
	}

	cmd := exec.CommandContext(t.Context(), kamailioProgram, append(args, "-Y", folder, "-w", folder)...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // so that it ends its children
	err = cmd.Start()
	if err != nil {
		return err
	}
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()

	deadline := time.After(patience)
	for !strings.Contains(logged(), "the proxy is ready") {
		select {
		case <-time.After(10 * time.Millisecond):
		case err := <-exited:
			return errors.Join(fmt.Errorf("the proxy did not start:\n%s", logged()), err)
		case <-deadline:
			t.Fatalf("the proxy is not ready:\n%s", logged())
		}
	}
	t.Cleanup(func() {
		end := <-exited
		if strings.Contains(logged(), "the proxy objects") {
			t.Fail()
		}
		if t.Failed() {
			t.Logf("Kamailio ended (%v), and printed:\n%s", end, logged())
		}
	})
	return nil
}
