package broker

import (
	"bufio"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/fixture"
	"github.com/pushd/pushd/internal/peers"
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
		conn, err := Connect(announce(t, c.version, c.maxPayload), config.NATS{}, nats.Timeout(time.Minute))
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
		conn.Close()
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
	if _, err := Connect("nats://u:hunter2%zz@127.0.0.1:0", config.NATS{}); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}

func TestEmbeddedServerWithTLSAndItsFolderLock(t *testing.T) {
	certs := peers.NewCertificates(t)
	for name, value := range map[string]string{
		"DATA_DIR": t.TempDir(), "NATS_URL": "", "NATS_LISTEN": "127.0.0.1:0", "NATS_TOKEN": "t",
		"NATS_TLS_CA": certs.CAFile, "NATS_TLS_CERT": certs.ServerCertFile, "NATS_TLS_KEY": certs.ServerKeyFile,
	} {
		t.Setenv("PUSHD_"+name, value)
	}
	cfg, _, err := config.Load()
	if err != nil {
		t.Fatal(err)
	}
	quiet := slog.New(slog.DiscardHandler)
	for range 2 { // stopping frees the folder
		embedded, err := Start(cfg, quiet)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Start(cfg, quiet); err == nil || !strings.Contains(err.Error(), "another pushd") {
			t.Errorf("a second server on the folder: %v", err)
		}
		own, ownErr := embedded.Connect()
		client, clientErr := Connect(embedded.URL(), cfg.NATS)
		if err := errors.Join(ownErr, clientErr); err != nil || !client.TLSRequired() {
			t.Errorf("connecting with TLS: %v", err)
		}
		own.Close()
		client.Close()
		embedded.Stop()
	}
}
