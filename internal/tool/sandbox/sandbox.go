// Package sandbox runs the real daemon against a simulated SMSC and a virtual
// handset, on a data folder that is thrown away.
package sandbox

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/daemon"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp/smpptest"
)

// sampleHandset is in a range that is reserved for fiction.
const sampleHandset = "+447700900123"

// Run serves until ctx ends, printing to out what reaches the handset.
func Run(ctx context.Context, cfg *config.Config, log *slog.Logger, out io.Writer) error {
	folder, err := os.MkdirTemp("", "pushd-sandbox-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)

	screen := newScreen(out)
	smsc, err := smpptest.Start(smpptest.Config{OnAccept: screen.receive})
	if err != nil {
		return err
	}
	defer smsc.Close()

	if err := Isolate(cfg, folder, smsc.Addr(), log); err != nil {
		return err
	}
	d, err := daemon.Open(ctx, cfg, log)
	if err != nil {
		return err
	}
	d.ShowInbox(&screen.inbox)
	scheme := "http://"
	if cfg.HTTP.TLSCert != "" {
		scheme = "https://"
	}
	screen.welcome(d.NATSURL(), scheme+d.HTTPAddr(), smsc.Addr())

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	sampleErr := publishSample(ctx, d.Conn(), cfg.NATS.Domain, screen)
	if sampleErr != nil {
		stop()
	}
	return cmp.Or(d.Run(ctx), sampleErr)
}

// Isolate points cfg away from every real bus, folder, SMSC and handset. The settings
// that shape a push still apply.
func Isolate(cfg *config.Config, folder, smsc string, log *slog.Logger) error {
	if cfg.NATS.URL != "" || len(cfg.Accounts) > 0 || len(cfg.UDPNetworks) > 0 {
		log.Warn("the sandbox ignores PUSHD_NATS_URL, PUSHD_UDP_NETWORKS and the SMSC's address: nothing reaches a real handset")
	}
	if cfg.NATS.URL != "" {
		cfg.NATS = config.NATS{Listen: "127.0.0.1:0", Domain: cfg.NATS.Domain}
	}
	cfg.DataDir, cfg.UDPNetworks = folder, nil
	if cfg.History != config.HistoryOff || !cfg.IsSet("PUSHD_HISTORY") {
		cfg.History = config.HistoryEmbedded // never the real one's PostgreSQL
	}
	cfg.NATS.Listen = orFreePort(cfg.NATS.Listen, cfg.IsSet("PUSHD_NATS_LISTEN"))
	cfg.HTTP.Addr = orFreePort(cfg.HTTP.Addr, cfg.IsSet("PUSHD_HTTP_ADDR"))

	account := cfg.SMSC
	account.Addr, account.SystemID, account.Prefixes = smsc, "sandbox", nil
	account.ReceiptIDS, account.LocalAddr, account.Fallback = config.IDsSame, "", ""
	account.Password, account.PasswordFile, account.PIN, account.PINFile = "", "", "", ""
	account.TLS, account.TLSCa, account.TLSCert, account.TLSKey, account.TLSServerName = false, "", "", "", ""
	account.SourceAddr = cmp.Or(account.SourceAddr, "MMSC")
	return cfg.UseSMSC(account)
}

// orFreePort moves off a default address that something else is using.
func orFreePort(address string, chosen bool) string {
	if chosen {
		return address
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return "127.0.0.1:0"
	}
	listener.Close()
	return address
}

// subjectSandbox is answered only on a sandbox's bus.
const subjectSandbox = "pushd.sandbox"

// Serves reports whether conn is on a sandbox's bus.
func Serves(conn *nats.Conn) bool {
	_, err := conn.Request(subjectSandbox, nil, 5*time.Second)
	return err == nil
}

func publishSample(ctx context.Context, conn *nats.Conn, domain string, screen *screen) error {
	if _, err := conn.Subscribe(bus.Filter{}.Subject(), screen.event); err != nil {
		return err
	}
	if _, err := conn.Subscribe(subjectSandbox, func(msg *nats.Msg) { _ = msg.Respond(nil) }); err != nil {
		return err
	}
	pdu, err := mms.Encode(&mms.NotificationInd{
		TransactionID:   "sandbox-0001",
		From:            mms.NewText("+447700900456/TYPE=PLMN"),
		Subject:         mms.NewText("Hello from the pushd sandbox"),
		Size:            30_000,
		Expiry:          mms.After(72 * time.Hour),
		ContentLocation: "http://mmsc.example/messages/sandbox-0001",
	})
	if err != nil {
		return err
	}
	client, err := bus.NewClientInDomain(conn, domain)
	if err != nil {
		return err
	}
	if _, err := client.Publish(ctx, bus.Push{ID: "sample", To: sampleHandset, Body: pdu}); err != nil {
		return fmt.Errorf("publishing the sample: %w", err)
	}
	return nil
}
