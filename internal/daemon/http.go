package daemon

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/pushd/pushd/internal/httpapi"
)

func (d *Daemon) httpServer() *http.Server {
	routes := &httpapi.Server{Store: d.store, Metrics: d.metrics, Bound: d.dispatcher.Bound}
	return &http.Server{
		Handler:        routes.Handler(),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   30 * time.Second,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 128 << 10,
		ErrorLog:       slog.NewLogLogger(d.log.Handler(), slog.LevelDebug),
	}
}

// stopHTTP gives the requests under way a moment to be answered.
func stopHTTP(ctx context.Context, server *http.Server) {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		server.Close()
	}
}
