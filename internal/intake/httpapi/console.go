package httpapi

import (
	"net/http"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/access"
)

func (s *Server) console(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	if user.Name == "" && r.Header.Get(bus.HeaderOrigin) != "" {
		user = access.User{Name: r.Header.Get(bus.HeaderOrigin), Role: access.Publisher}
	}
	s.Console(w, r, user)
	return nil
}

type pushCheck struct {
	Segments int      `json:"segments"`
	Octets   int      `json:"octets"`
	Warnings []string `json:"warnings"`
	LinkUp   bool     `json:"link_up"`
}

// checkPush says what createPush would make of a request, and stores nothing.
func (s *Server) checkPush(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	checked, failure := s.readChecked(w, r, user)
	if failure != nil {
		return failure.asAnswer()
	}
	writeJSON(w, http.StatusOK, pushCheck{checked.Segments, checked.Octets(), checked.Warnings, checked.LinkUp})
	return nil
}
