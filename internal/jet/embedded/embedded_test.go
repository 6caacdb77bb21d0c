package embedded

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/jet/connect"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/testing/peers"
)

func TestMain(m *testing.M) { fixture.Main(m) }

func TestEmbeddedServerWithTLSAndItsFolderLock(t *testing.T) {
	certs := peers.NewCertificates(t)
	for name, value := range map[string]string{
		"DATA_DIR": t.TempDir(), "NATS_URL": "", "NATS_LISTEN": "127.0.0.1:0", "NATS_TOKEN": "t",
		"NATS_TLS_CA": certs.CAFile, "NATS_TLS_CERT": certs.ServerCertFile, "NATS_TLS_KEY": certs.ServerKeyFile,
	} {
		t.Setenv("PUSHD_"+name, value)
	}
	cfg, _, err := config.Source{}.Load()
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
		client, clientErr := connect.Dial(embedded.URL(), cfg.NATS)
		if err := errors.Join(ownErr, clientErr); err != nil || !client.TLSRequired() {
			t.Errorf("connecting with TLS: %v", err)
		}
		own.Close()
		client.Close()
		embedded.Stop()
	}
}
