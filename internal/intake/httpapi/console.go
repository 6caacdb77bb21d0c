package httpapi

import "net/http"

func (s *Server) console(w http.ResponseWriter, r *http.Request, origin string) *problem {
	s.Console(w, r, origin)
	return nil
}

type pushCheck struct {
	Segments int      `json:"segments"`
	Octets   int      `json:"octets"`
	Warnings []string `json:"warnings"`
	LinkUp   bool     `json:"link_up"`
}

// checkPush says what createPush would make of a request, and stores nothing.
func (s *Server) checkPush(w http.ResponseWriter, r *http.Request, origin string) *problem {
	checked, failure := s.readChecked(w, r, origin)
	if failure == nil {
		writeJSON(w, http.StatusOK, pushCheck{checked.Segments, checked.Octets(), checked.Warnings, checked.LinkUp})
	}
	return failure
}
