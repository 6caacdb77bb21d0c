package httpapi

import (
	"net/http"
	"slices"
	"strings"
)

// answerUnrouted makes the mux's own 404 and 405 problems too, under /v1.
func answerUnrouted(mux *http.ServeMux, patterns []string) {
	methods := map[string][]string{}
	for _, pattern := range patterns {
		if method, path, _ := strings.Cut(pattern, " "); strings.HasPrefix(path, "/v1/") {
			methods[path] = append(methods[path], method)
		}
	}
	for path, allowed := range methods {
		allow := strings.Join(slices.Sorted(slices.Values(allowed)), ", ")
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Allow", allow)
			newProblem(http.StatusMethodNotAllowed, "bad_request", "this route takes "+allow).write(w)
		})
	}
	for _, path := range []string{"/v1", "/v1/"} {
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
			newProblem(http.StatusNotFound, "not_found", "there is no such route; pushes go to /v1/pushes").write(w)
		})
	}
}
