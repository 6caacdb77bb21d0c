package console

import (
	"net/http"
	"time"

	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
)

// explaining admits one explanation at a time. One can take hundreds of times the
// memory of its octets, and holds it until it is written.
var explaining = make(chan struct{}, 1)

const explainingWait = 3 * time.Second

// answerInTurn is [answer] for a route that explains octets.
func answerInTurn[T any](w http.ResponseWriter, r *http.Request, user access.User, route func(*http.Request, access.User) (T, error)) {
	select {
	case explaining <- struct{}{}:
		defer func() { <-explaining }()
		answer(w, r, user, route)
	case <-time.After(explainingWait):
		w.Header().Set("Retry-After", intake.RetryAfter)
		http.Error(w, "too many requests are being decoded; try again", http.StatusServiceUnavailable)
	case <-r.Context().Done():
	}
}
