package connect

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestMain(m *testing.M) { fixture.Main(m) }

// announce plays a NATS server as far as the handshake.
func announce(t *testing.T, version string, maxPayload int) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	go func() {
		defer listener.Close()
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		fmt.Fprintf(conn, "INFO {\"version\":%q,\"max_payload\":%d}\r\n", version, maxPayload)
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			if lines.Text() == "PING" {
				fmt.Fprint(conn, "PONG\r\n")
			}
		}
	}()
	return listener.Addr().String()
}

func TestUnfitServersAreRefused(t *testing.T) {
	for _, c := range []struct {
		version    string
		maxPayload int
		want       string
	}{
		{"1.12.0", 1 << 20, "needs 2.11"},
		{"2.9.25", 1 << 20, "needs 2.11"},
		{"2.10.27", 1 << 20, `version "2.10.27"; pushd needs 2.11`},
		{"2.11.0", 1 << 20, "<nil>"},
		{"2.12.0-RC.1", 1 << 20, "<nil>"},
		{"3.0.0", 1 << 20, "<nil>"},
		{"2.12.0", 64 << 10, "max_payload"},
	} {
		conn, err := Dial(announce(t, c.version, c.maxPayload), config.NATS{}, nats.Timeout(time.Minute))
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
		conn.Close()
	}
}

func TestTLSToAPlainPortIsRecognised(t *testing.T) {
	_, err := Dial("tls://"+announce(t, "2.12.0", 1<<20), config.NATS{}, nats.Timeout(time.Minute))
	if !strings.Contains(fmt.Sprint(err), "does not speak TLS") {
		t.Errorf("got %v", err)
	}
}

func TestASilentPortMayWantTLSFirst(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	// With its own dialer, the time-out is for the greeting alone.
	_, err = Dial(silent.Addr().String(), config.NATS{}, nats.SetCustomDialer(&net.Dialer{}), nats.Timeout(time.Millisecond))
	if !strings.Contains(fmt.Sprint(err), "handshake_first") {
		t.Errorf("got %v", err)
	}
}

func TestErrorsHideCredentials(t *testing.T) {
	for urls, want := range map[string]string{
		"nats://a:1,nats://b:2":              "nats://a:1,nats://b:2",
		"nats://u:p@a:1,nats://token@b:2":    "a:1,b:2",
		"nats://u:hun,t@er,2@a:1,nats://b:2": "a:1,nats://b:2",
	} {
		if got := redact(urls); got != want {
			t.Errorf("%s is shown as %s", urls, got)
		}
	}
	if _, err := Dial("nats://u:hunter2%zz@127.0.0.1:0", config.NATS{}); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}
