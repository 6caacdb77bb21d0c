package e2e

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestTLSOnTheHTTPListener(t *testing.T) {
	t.Parallel()
	certs := peers.NewCertificates(t)
	d, _ := start(t, smpptest.Config{}, rig.Settings{"HTTP_TLS_CERT": certs.ServerCertFile, "HTTP_TLS_KEY": certs.ServerKeyFile})
	pem, err := os.ReadFile(certs.CAFile)
	rig.Must(t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(pem)
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}

	for scheme, want := range map[string]int{"https": http.StatusAccepted, "http": http.StatusBadRequest} {
		url := strings.Replace(d.HTTPURL, "http", scheme, 1) + "/v1/pushes"
		request, err := http.NewRequestWithContext(rig.Context(t), http.MethodPost, url, bytes.NewReader(rig.Notification(t, "n", rig.OneSegment)))
		rig.Must(t, err)
		request.Header = http.Header{"Push-To": {handset}, "Idempotency-Key": {scheme}, "Content-Type": {"application/vnd.wap.mms-message"}}
		response, err := transport.RoundTrip(request)
		if err != nil && scheme == "http" {
			continue // the reset can overtake the refusal
		}
		rig.Must(t, err)
		if response.Body.Close(); response.StatusCode != want {
			t.Errorf("%s: %s", scheme, response.Status)
		}
	}
	d.WaitEvent("https", bus.Delivered)
}

func ctlSendWith(t *testing.T, settings rig.Settings) rig.Result {
	t.Helper()
	return rig.Run(t, "pushctl", settings, nil, "send", "--to", handset, "../testdata/notification.mms")
}

func TestTLSOnTheEmbeddedBus(t *testing.T) {
	t.Parallel()
	certs := peers.NewCertificates(t)
	d, smsc := start(t, smpptest.Config{}, rig.Settings{
		"NATS_LISTEN": rig.ReserveAddr(t), "NATS_TOKEN": "bus-token",
		"NATS_TLS_CA": certs.CAFile, "NATS_TLS_CERT": certs.ServerCertFile, "NATS_TLS_KEY": certs.ServerKeyFile,
	})
	if !d.Conn.TLSRequired() || !strings.HasPrefix(d.NATSURL, "tls://") {
		t.Errorf("%s does not insist on TLS", d.NATSURL)
	}
	expectRun(t, d.Ctl("status", "n"), 1, "unknown authority", "PUSHD_NATS_TLS_CA")
	expectRun(t, ctlSendWith(t, d.Settings), 0)
	expectRun(t, ctlSendWith(t, rig.Settings{"NATS_URL": d.NATSURL, "NATS_TOKEN": "bus-token", "NATS_TLS_CA": certs.CAFile}), 0)
	smsc.WaitArrivals(2)
}

func TestTLSToAnExistingServer(t *testing.T) {
	t.Parallel()
	certs := peers.NewCertificates(t)
	secured, err := server.GenTLSConfig(&server.TLSConfigOpts{CertFile: certs.ServerCertFile, KeyFile: certs.ServerKeyFile, CaFile: certs.CAFile, Verify: true})
	rig.Must(t, err)
	ns, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, TLSConfig: secured, TLSTimeout: rig.Timeout.Seconds(),
		JetStream: true, StoreDir: t.TempDir(), JetStreamMaxStore: 1 << 40, JetStreamMaxMemory: 1 << 20,
	})
	rig.Must(t, err)
	ns.Start()
	t.Cleanup(ns.Shutdown)
	if !ns.ReadyForConnections(rig.Timeout) {
		t.Fatal("the server did not start")
	}
	d, smsc := start(t, smpptest.Config{}, rig.Settings{
		"NATS_URL": ns.ClientURL(), "NATS_TLS_CA": certs.CAFile, "NATS_TLS_CERT": certs.ClientCertFile, "NATS_TLS_KEY": certs.ClientKeyFile,
	})
	expectRun(t, ctlSendWith(t, d.Settings), 0)
	smsc.WaitArrivals(1)
	d.Stop()

	expectRun(t, ctlSendWith(t, rig.Settings{"NATS_URL": ns.ClientURL(), "NATS_TLS_CA": certs.CAFile}), 1, "connecting to NATS")
	d.Settings["NATS_TLS_CA"] = peers.NewCertificates(t).CAFile
	expectRun(t, rig.Run(t, "pushd", d.Settings, nil), 1, "unknown authority")
}

func TestTLSToAPlainSMSCNamesTheSetting(t *testing.T) {
	t.Parallel()
	plain, err := smpptest.Start(smpptest.Config{}) // the rig's would count the handshake against the test
	rig.Must(t, err)
	defer plain.Close()
	settings := rig.Settings{"SMSC_ADDR": plain.Addr(), "SMSC_TLS": "true"}
	expectRun(t, rig.Run(t, "pushctl", settings, nil, "ping"), 1, "both ends must use TLS", "leave out --tls")
	rig.StartDaemon(t, settings).WaitOutput("check PUSHD_SMSC_TLS")
}

func TestHalfSetTLSIsRefused(t *testing.T) {
	t.Parallel()
	certs := peers.NewCertificates(t)
	for name, file := range map[string]string{"HTTP_TLS_CERT": certs.ServerCertFile, "HTTP_TLS_KEY": certs.ServerKeyFile, "NATS_TLS_CA": certs.CAFile} {
		expectRun(t, rig.Run(t, "pushd", rig.Settings{name: file}, nil, "--sandbox", "--check"), 1, "PUSHD_"+name)
	}
}
