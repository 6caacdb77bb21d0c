// Package httpapi is the daemon's HTTP routes, and its own JSON interface.
package httpapi

import (
	"log/slog"
	"maps"
	"net/http"
	"path"
	"slices"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/control"
	"github.com/pushd/pushd/internal/delivery/health"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// maxScrapes bounds the memory of /metrics, whose answer is far larger than its request.
const maxScrapes = 16

// Server is what the routes need of the daemon.
type Server struct {
	Store    *store.Store
	Metrics  *metrics.Metrics
	Intake   *intake.Intake
	Guard    *access.Guard
	Links    func() []bearer.Status
	Health   *health.Watch
	History  *historydb.History // nil while it is off
	Control  control.Client
	Refusals *refusal.Recorder
	Log      *slog.Logger
	// Console serves a request that has been admitted.
	Console func(w http.ResponseWriter, r *http.Request, user access.User)

	// These check their own users, since each refuses in its own way.
	SendSMS, PAP http.Handler
	// These write their interface's 503, for Busy.
	SendSMSBusy, PAPBusy func(http.ResponseWriter)
}

// routes gives an id the rest of the path, since {id} cannot match the id "/".
func (s *Server) routes() map[string]http.Handler {
	return map[string]http.Handler{
		"GET /healthz":                    http.HandlerFunc(s.healthz),
		"GET /readyz":                     http.HandlerFunc(s.readyz),
		"GET /metrics":                    promhttp.HandlerFor(s.Metrics.Registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}),
		"GET /v1/pushes":                  s.asUser(s.searchPushes),
		"POST /v1/pushes":                 s.asUser(changing(s.createPush)),
		"GET /v1/pushes/{id...}":          s.asUser(s.getPush),
		"DELETE /v1/pushes/{id...}":       s.asUser(changing(s.cancelPush)),
		"POST /v1/replays/{id...}":        s.asUser(forAdmins(s.replayPush)),
		"GET /v1/accounts":                s.asUser(s.listAccounts),
		"POST /v1/accounts/{name}/pause":  s.asUser(forAdmins(s.pauseAccount)),
		"POST /v1/accounts/{name}/resume": s.asUser(forAdmins(s.resumeAccount)),
		"GET /cgi-bin/sendsms":            s.SendSMS,
		"POST /cgi-bin/sendsms":           s.SendSMS,
		"GET /cgi-bin/sendota":            s.SendSMS,
		"POST /cgi-bin/sendota":           s.SendSMS,
		"POST /pap":                       s.PAP,
		"POST /wappush":                   s.PAP,
		"GET /{$}":                        s.asUser(s.console),
		"GET /console/{name}":             s.asUser(s.console),
		"POST /console/decode":            s.asUser(s.console),
		"POST /console/check":             s.asUser(changing(s.checkPush)),
	}
}

// Handler returns every route.
func (s *Server) Handler() http.Handler {
	mux := http.NewServeMux()
	routes := s.routes()
	for pattern, handler := range routes {
		mux.Handle(pattern, handler)
	}
	s.answerUnrouted(mux, slices.Collect(maps.Keys(routes)))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		// The mux would redirect, and so quote a query that may hold a password.
		clean := path.Clean(r.URL.Path)
		if at := refusal.At(clean); at == refusal.SendSMS || at == refusal.PAP {
			r.URL.Path, r.URL.RawPath = clean, ""
		}
		if why := s.Guard.Foreign(r); why != "" {
			s.refuse(w, r, forbidden(why))
			return
		}
		mux.ServeHTTP(w, r)
		// The mux has answered 404 or 405 itself. Browsers ask for an icon unbidden.
		if r.Pattern == "" && r.URL.Path != "/favicon.ico" {
			s.record(r, refusal.NotFound)
		}
	})
}
