package daemon

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/pushd/pushd/internal/control"
	"github.com/pushd/pushd/internal/intake/callback"
	"github.com/pushd/pushd/internal/intake/console"
	"github.com/pushd/pushd/internal/intake/httpapi"
	"github.com/pushd/pushd/internal/intake/httplimit"
	"github.com/pushd/pushd/internal/intake/pap"
	"github.com/pushd/pushd/internal/intake/refusal"
	"github.com/pushd/pushd/internal/intake/sendsms"
	"github.com/pushd/pushd/internal/tool/handset"
)

// ShowInbox gives the console a virtual handset. Call it before Run.
func (d *Daemon) ShowInbox(inbox *handset.Inbox) { d.inbox = inbox }

func (d *Daemon) httpServer() *httplimit.Server {
	page := &console.Console{
		Store: d.store, Intake: d.intake, History: d.history.db, JetStream: d.backend.JetStream(),
		Sender: d.bearers, Events: d.metrics.Events, Inbox: d.inbox,
	}
	guard, refusals := d.guard, refusal.NewRecorder(d.metrics.Registry, d.log)
	routes := &httpapi.Server{
		Store: d.store, Metrics: d.metrics, Intake: d.intake, Guard: guard, Health: d.core.Health,
		History: d.history.db, Control: control.Client{Conn: d.conn, Store: d.store}, Refusals: refusals, Log: d.log,
		Links:   d.bearers.Links,
		Console: page.Serve,
		SendSMS: sendsms.Handler(d.intake, guard, refusals),
		PAP:     pap.Handler(d.intake, guard, refusals),

		SendSMSBusy: sendsms.Busy,
		PAPBusy:     pap.Busy,
	}
	server := &http.Server{
		Handler:        routes.Handler(),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   30 * time.Second,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 128 << 10,
		ErrorLog:       slog.NewLogLogger(d.log.Handler(), slog.LevelDebug),
	}
	return httplimit.New(server, httplimit.Config{
		MaxConnections: d.cfg.HTTP.MaxConnections,
		Memory:         int64(d.cfg.HTTP.RequestMemory),
		Refuse:         routes.Busy,
		Log:            d.log,
	})
}

func (d *Daemon) callbacks() *callback.Sender {
	return &callback.Sender{
		Hosts: d.cfg.CallbackHosts, Store: d.store, Metrics: d.metrics, Log: d.log,
		Renderers: map[string]callback.Renderer{sendsms.CallbackKind: sendsms.Callback, pap.CallbackKind: pap.Callback},
	}
}

// stopHTTP gives the requests under way a moment to be answered.
func stopHTTP(ctx context.Context, server *httplimit.Server) {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		server.Close()
	}
}
