package httpapi

import (
	"net/http"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/intake/refusal"
)

// answerUnrouted makes the mux's own 404 and 405 problems too, under /v1.
func (s *Server) answerUnrouted(mux *http.ServeMux, patterns []string) {
	methods := map[string][]string{}
	for _, pattern := range patterns {
		if method, path, _ := strings.Cut(pattern, " "); strings.HasPrefix(path, "/v1/") {
			methods[path] = append(methods[path], method)
		}
	}
	for path, allowed := range methods {
		allow := strings.Join(slices.Sorted(slices.Values(allowed)), ", ")
		mux.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Allow", allow)
			s.refuse(w, r, newProblem(http.StatusMethodNotAllowed, refusal.BadRequest, "this route takes "+allow))
		})
	}
	for _, path := range []string{"/v1", "/v1/"} {
		mux.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
			s.refuse(w, r, newProblem(http.StatusNotFound, refusal.NotFound, "there is no such route; pushes go to /v1/pushes"))
		})
	}
}
