package httpapi

import (
	"net/http"
	"strings"

	"github.com/pushd/pushd/internal/intake"
)

// Busy answers a request that there is no room for, in the form of the interface
// at path.
func (s *Server) Busy(w http.ResponseWriter, path string) {
	const detail = "too many requests are under way, and this one was not read"
	switch {
	case path == "/cgi-bin/sendsms":
		s.SendSMSBusy(w)
	case path == "/pap" || path == "/wappush":
		s.PAPBusy(w)
	case strings.HasPrefix(path, "/v1/") || path == "/console/check":
		newProblem(http.StatusServiceUnavailable, "busy", detail).write(w)
	default:
		w.Header().Set("Retry-After", intake.RetryAfter)
		http.Error(w, detail, http.StatusServiceUnavailable)
	}
}
