// Package daemon puts the parts together, and starts and stops them in order.
package daemon

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/control"
	"github.com/pushd/pushd/internal/delivery"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/jet/connect"
	"github.com/pushd/pushd/internal/jet/embedded"
	"github.com/pushd/pushd/internal/jet/natsjs"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/logging"
	"github.com/pushd/pushd/internal/observe/metrics"
	"github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/internal/version"
)

const setupTimeout = time.Minute

// Daemon is one instance.
type Daemon struct {
	cfg        *config.Config
	log        *slog.Logger
	logHandler *logging.Handler

	listener net.Listener
	smpp     smppListener
	embedded *embedded.Server // nil with an existing cluster
	marker   *marker          // likewise
	conn     *nats.Conn

	backend   *natsjs.Backend
	store     *store.Store
	metrics   *metrics.Metrics
	bearers   bearers
	core      *delivery.Core
	intake    *intake.Intake
	history   searchableHistory
	guard     *access.Guard
	reporter  report.Reporter
	reloading reloading
	inbox     *handset.Inbox // nil outside the sandbox
}

// Open claims the ports and sets up the streams. From then on the bus takes
// publishes. Run must follow.
func Open(ctx context.Context, cfg *config.Config, log *slog.Logger) (*Daemon, error) {
	handler := logging.NewHandler(log.Handler(), cfg.Secrets())
	d := &Daemon{cfg: cfg, log: slog.New(handler), logHandler: handler}
	d.reloading.running, d.reloading.certificates = cfg, cfg.RenewableCertificates()
	ctx, stop := context.WithTimeout(ctx, setupTimeout)
	defer stop()
	if err := d.open(ctx); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

func (d *Daemon) open(ctx context.Context) (err error) {
	d.listener, err = net.Listen("tcp", d.cfg.HTTP.Addr)
	if err != nil {
		return fmt.Errorf("PUSHD_HTTP_ADDR: %w", err)
	}
	if secured := d.cfg.HTTP.TLSConfig(); secured != nil {
		d.listener = tls.NewListener(d.listener, secured)
	}
	err = d.listenForSMPP()
	if err != nil {
		return fmt.Errorf("PUSHD_SMPP_LISTEN: %w", err)
	}
	err = d.connect()
	if err != nil {
		return err
	}
	err = d.openStore(ctx)
	if err != nil {
		return fmt.Errorf("setting up JetStream: %w", err)
	}
	client, err := bus.NewClientInDomain(d.conn, d.cfg.NATS.Domain)
	if err != nil {
		return err
	}
	err = d.openCore(ctx)
	if err != nil {
		return err
	}
	err = d.openHistory(ctx)
	if err != nil {
		return fmt.Errorf("PUSHD_HISTORY: %w", err)
	}
	d.guard = access.New(&d.cfg.HTTP)
	d.intake = intake.New(client, d.core)
	d.intake.History, d.intake.Connected = d.history.db, d.conn.IsConnected
	d.intake.Joiner = d.newJoiner()
	d.metrics.Registry.MustRegister(gauges{d})
	return d.openSMPP(ctx)
}

func (d *Daemon) openStore(ctx context.Context) (err error) {
	d.backend, err = natsjs.New(d.conn, d.cfg.NATS.Domain, d.log)
	if err != nil {
		return err
	}
	d.store = store.New(d.backend, d.log)
	err = d.backend.Setup(ctx, streamLimits(d.cfg))
	if err != nil {
		return err
	}
	return d.backend.CheckConsumers(ctx, consumersNeeded(d.cfg))
}

func (d *Daemon) openCore(ctx context.Context) (err error) {
	var names []string
	for _, account := range d.cfg.Accounts {
		names = append(names, account.Name)
	}
	d.metrics = metrics.New(names)
	d.reporter = report.New(d.metrics, d.log, d.backend)
	options := delivery.Options{
		Config: d.cfg, Store: d.store, Name: control.InstanceName(),
		Bearers: d.newBearers(d.cfg, admit.Checker{}), Reporter: d.reporter,
	}
	if d.embedded != nil {
		err = d.recoverFolder(ctx, &options)
	}
	if err != nil {
		return err
	}
	d.core, err = delivery.Open(ctx, options)
	d.bearers = bearers{d.core}
	return err
}

// recoverFolder tells the core what only the embedded server's owner can know.
func (d *Daemon) recoverFolder(ctx context.Context, options *delivery.Options) (err error) {
	d.backend.Fsync = d.embedded.Fsync
	d.marker, err = markRunning(d.cfg.DataDir, d.log)
	if err != nil {
		return fmt.Errorf("PUSHD_DATA_DIR: %w", err)
	}
	options.BeforeSending = d.marker.sending
	if !d.marker.crashed {
		return nil
	}
	d.log.Warn("the last run did not stop cleanly; the pushes that it had under way are sent again")
	options.Unsettled = d.marker.unsettled
	err = d.backend.ResetConsumers(ctx)
	if err != nil {
		return fmt.Errorf("recovering: %w", err)
	}
	return nil
}

func (d *Daemon) connect() (err error) {
	handlers := []nats.Option{
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				d.log.Warn("lost the NATS server", "error", err)
			}
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) { d.log.Info("reached NATS again", "server", conn.ConnectedAddr()) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			d.log.Error("NATS", "error", connect.Explain(err, d.cfg.NATS))
		}),
	}
	if d.cfg.NATS.URL != "" {
		d.conn, err = connect.Dial(d.cfg.NATS.URL, d.cfg.NATS, handlers...)
		return err
	}
	if d.embedded, err = embedded.Start(d.cfg, d.log); err != nil {
		return err
	}
	d.conn, err = d.embedded.Connect(handlers...)
	return err
}

// Conn returns the daemon's own connection to the bus.
func (d *Daemon) Conn() *nats.Conn { return d.conn }

// NATSURL returns where publishers connect, without any password.
func (d *Daemon) NATSURL() string {
	if d.embedded != nil {
		return d.embedded.URL()
	}
	if _, err := d.conn.TLSConnectionState(); err == nil {
		return "tls://" + d.conn.ConnectedAddr()
	}
	return "nats://" + d.conn.ConnectedAddr()
}

// HTTPAddr returns the listener's host and port.
func (d *Daemon) HTTPAddr() string { return d.listener.Addr().String() }

// Run works until ctx ends, and then drains. It fails if that took too long, in
// which case the next start repeats what was left unsettled.
func (d *Daemon) Run(ctx context.Context) error {
	defer d.close()
	finish, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()

	controlled := control.Server{Store: d.store, Roster: d.core.Roster, Pauses: d.core.Pauses, Links: d.bearers.Links, Reload: d.Reload}
	stopControl, err := controlled.Listen()
	if err != nil {
		return err
	}
	defer stopControl()

	server := d.httpServer()
	var group sync.WaitGroup
	group.Go(func() { d.spareMemory(ctx) })
	group.Go(func() {
		if err := server.Serve(d.listener); !errors.Is(err, http.ErrServerClosed) {
			d.log.Error("the HTTP listener failed", "error", err)
		}
	})
	go func() {
		<-ctx.Done()
		d.log.Info("draining")
		select {
		case <-time.After(d.cfg.DrainTimeout):
			giveUp()
		case <-finish.Done():
		}
	}()
	if d.smpp.server != nil {
		d.log.Info("listening for SMPP", "smpp", d.smpp.listener.Addr().String())
	}
	d.log.Info("started", "version", version.String(), "nats", d.NATSURL(), "http", d.HTTPAddr())

	following, stopFollowing := context.WithCancel(finish)
	group.Go(func() { d.runHistory(following, finish) })
	d.core.Run(ctx, finish,
		func() { d.callbacks().Run(ctx, finish) },
		func() { d.intake.Joiner.Run(ctx) },
		func() { d.serveSMPP(ctx, finish) },
	)
	stopFollowing()

	stopHTTP(finish, server)
	group.Wait()
	if finish.Err() != nil {
		return fmt.Errorf("draining took longer than PUSHD_DRAIN_TIMEOUT (%v); unsettled pushes will be sent again", d.cfg.DrainTimeout)
	}
	if d.marker != nil {
		d.marker.stopped()
	}
	d.log.Info("stopped")
	return nil
}

func (d *Daemon) close() {
	d.closeHistory()
	if d.conn != nil {
		d.conn.Close()
	}
	if d.embedded != nil {
		d.embedded.Stop()
	}
	if d.listener != nil {
		d.listener.Close()
	}
	if d.smpp.listener != nil {
		d.smpp.listener.Close()
	}
	d.reporter.Flush()
	d.logHandler.Flush()
}
