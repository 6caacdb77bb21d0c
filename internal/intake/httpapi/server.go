// Package httpapi is the daemon's HTTP routes, and its own JSON interface.
package httpapi

import (
	"maps"
	"net/http"
	"slices"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/health"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// maxScrapes bounds the memory of /metrics, whose answer is far larger than its request.
const maxScrapes = 16

// Server is what the routes need of the daemon.
type Server struct {
	Store   *store.Store
	Metrics *metrics.Metrics
	Intake  *intake.Intake
	Guard   *access.Guard
	Links   func() []bearer.Status
	Health  *health.Watch
	// Console serves a request that is admitted to the pushes of origin.
	Console func(w http.ResponseWriter, r *http.Request, origin string)

	// These check their own users, since each refuses in its own way.
	SendSMS, PAP http.Handler
	// These write their interface's 503, for Busy.
	SendSMSBusy, PAPBusy func(http.ResponseWriter)
}

// routes gives an id the rest of the path, since {id} cannot match the id "/".
func (s *Server) routes() map[string]http.Handler {
	return map[string]http.Handler{
		"GET /healthz":              http.HandlerFunc(s.healthz),
		"GET /readyz":               http.HandlerFunc(s.readyz),
		"GET /metrics":              promhttp.HandlerFor(s.Metrics.Registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}),
		"POST /v1/pushes":           s.asUser(s.createPush),
		"GET /v1/pushes/{id...}":    s.asUser(s.getPush),
		"DELETE /v1/pushes/{id...}": s.asUser(s.cancelPush),
		"GET /cgi-bin/sendsms":      s.SendSMS,
		"POST /cgi-bin/sendsms":     s.SendSMS,
		"POST /pap":                 s.PAP,
		"POST /wappush":             s.PAP,
		"GET /{$}":                  s.asUser(s.console),
		"GET /console/{name}":       s.asUser(s.console),
		"POST /console/decode":      s.asUser(s.console),
		"POST /console/check":       s.asUser(s.checkPush),
	}
}

// Handler returns every route.
func (s *Server) Handler() http.Handler {
	mux := http.NewServeMux()
	routes := s.routes()
	for pattern, handler := range routes {
		mux.Handle(pattern, handler)
	}
	answerUnrouted(mux, slices.Collect(maps.Keys(routes)))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if why := s.Guard.Foreign(r); why != "" {
			newProblem(http.StatusForbidden, "forbidden", why).write(w)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// userHandler deals with the pushes of one origin; an empty one stands for any.
type userHandler func(w http.ResponseWriter, r *http.Request, origin string) *problem

// asUser holds a user to their own pushes. Without users, Push-Origin chooses.
func (s *Server) asUser(handle userHandler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		origin, admitted := s.Guard.Origin(r)
		asked := r.Header.Get(bus.HeaderOrigin)
		var failure *problem
		switch {
		case !admitted:
			w.Header().Set("WWW-Authenticate", access.Challenge)
			failure = newProblem(http.StatusUnauthorized, "unauthorized", "give a name and password from PUSHD_HTTP_USERS")
		case !s.Guard.HasUsers():
			failure = handle(w, r, asked)
		case asked != "" && asked != origin:
			failure = newProblem(http.StatusForbidden, "forbidden", "a user's Push-Origin is their own name")
		default:
			failure = handle(w, r, origin)
		}
		if failure != nil {
			failure.write(w)
		}
	})
}
