// Package httpapi is the daemon's HTTP routes.
package httpapi

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/pushd/pushd/internal/metrics"
	"github.com/pushd/pushd/internal/store"
)

// Server is what the routes need of the daemon.
type Server struct {
	Store   *store.Store
	Metrics *metrics.Metrics
	Bound   func() bool
}

// Handler returns every route.
func (s *Server) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", s.healthz)
	mux.HandleFunc("GET /readyz", s.readyz)
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.Metrics.Registry, promhttp.HandlerOpts{}))
	return mux
}
