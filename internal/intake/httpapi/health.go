package httpapi

import (
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
)

// healthz ignores a full queue, which a restart would not cure.
func (s *Server) healthz(w http.ResponseWriter, r *http.Request) {
	if _, err := s.Store.State(r.Context(), bus.StreamQueue); err != nil {
		http.Error(w, "the queue does not answer", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// readyz passes while one account works, and then says what is wrong with any other.
func (s *Server) readyz(w http.ResponseWriter, r *http.Request) {
	links := s.Links()
	if !slices.ContainsFunc(links, bearer.Status.Works) {
		problem := "no bind is up"
		if slices.ContainsFunc(links, func(link bearer.Status) bool { return link.BindsUp > 0 }) {
			problem = "no receiver bind is up"
		}
		http.Error(w, problem, http.StatusServiceUnavailable)
		writeTrouble(w, links)
		return
	}
	if stall := s.Health.Stall(); stall.For > 0 {
		http.Error(w, fmt.Sprintf("stalled: work is due, and nothing has moved for %.0f s; %s", stall.For.Seconds(), s.Health.Cause()), http.StatusServiceUnavailable)
		return
	}
	s.healthz(w, r)
	writeTrouble(w, links)
}

func writeTrouble(w io.Writer, links []bearer.Status) {
	for _, link := range links {
		if trouble := link.Trouble(); trouble != "" {
			fmt.Fprintf(w, "%s: %s\n", link.Name, trouble)
		}
	}
}
