package httpapi

import (
	"net/http"

	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// Busy answers a request that there is no room for, in the form of the interface
// at path.
func (s *Server) Busy(w http.ResponseWriter, path string) {
	const detail = "too many requests are under way, and this one was not read"
	at := refusal.At(path)
	s.Refusals.Record(at, refusal.Busy, "")
	switch {
	case at == refusal.SendSMS:
		s.SendSMSBusy(w)
	case at == refusal.PAP:
		s.PAPBusy(w)
	case at == refusal.API || path == "/console/check":
		newProblem(http.StatusServiceUnavailable, refusal.Busy, detail).write(w)
	default:
		w.Header().Set("Retry-After", intake.RetryAfter)
		http.Error(w, detail, http.StatusServiceUnavailable)
	}
}
