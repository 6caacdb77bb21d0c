package httpapi

import (
	"fmt"
	"net/http"

	"github.com/pushd/pushd/bus"
)

// healthz ignores a full queue, which a restart would not cure.
func (s *Server) healthz(w http.ResponseWriter, r *http.Request) {
	if _, err := s.Store.State(r.Context(), bus.StreamQueue); err != nil {
		http.Error(w, "the queue does not answer", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

func (s *Server) readyz(w http.ResponseWriter, r *http.Request) {
	if !s.Bound() {
		http.Error(w, "no bind is up", http.StatusServiceUnavailable)
		return
	}
	if stall := s.Health.Stall(); stall.For > 0 {
		http.Error(w, fmt.Sprintf("stalled: work is due, and nothing has moved for %.0f s; %s", stall.For.Seconds(), s.Health.Cause()), http.StatusServiceUnavailable)
		return
	}
	s.healthz(w, r)
}
