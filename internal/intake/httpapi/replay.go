package httpapi

import (
	"context"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
)

type replayed struct {
	ID     string `json:"id"`
	Origin string `json:"origin"`
}

// replayPush publishes a kept push again. Of an id that was used again it takes the
// newest, which is the one whose state a lookup gives.
func (s *Server) replayPush(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	replacements, failure := readReplacements(r)
	if failure != nil {
		return failure
	}
	ctx, cancel := context.WithTimeout(r.Context(), busTimeout)
	defer cancel()
	kept, failure := s.findKept(ctx, r, user)
	if failure != nil {
		return failure
	}
	push := replayed{kept.Event.ID, kept.Event.Origin}
	err := kept.Replay(ctx, s.Store, replacements)
	s.logAct(r, user, "replay", outcome("done", err), slog.String("origin", push.Origin), slog.String("id", push.ID))
	if err != nil {
		return unavailable(err)
	}
	writeJSON(w, http.StatusAccepted, push)
	return nil
}

func readReplacements(r *http.Request) (headers map[string]string, failure *problem) {
	query, failure := readQuery(r, "origin", "expires")
	if failure != nil || query.Get("expires") == "" {
		return nil, failure
	}
	expires, err := time.Parse(time.RFC3339, query.Get("expires"))
	if err != nil || !expires.After(time.Now()) {
		return nil, badRequest("expires must be an RFC 3339 time in the future, such as 2036-01-02T15:04:05Z")
	}
	return map[string]string{bus.HeaderExpires: query.Get("expires")}, nil
}

func (s *Server) findKept(ctx context.Context, r *http.Request, user access.User) (report.Failure, *problem) {
	notKept := newProblem(http.StatusNotFound, refusal.NotFound,
		"no copy of this push is kept; only a push that was rejected, failed or expired has one, until it is replayed or PUSHD_FAILED_MAX_AGE has passed").asAnswer()
	origin, failure := askedOrigin(r, user)
	if failure != nil {
		return report.Failure{}, failure
	}
	id := r.PathValue("id")
	if id == "" { // which as a filter would match every push
		return report.Failure{}, notKept
	}
	copies, err := report.Failures(ctx, s.Store, origin, id)
	if err != nil {
		return report.Failure{}, unavailable(err)
	}
	origins := map[string]bool{}
	for _, kept := range copies {
		origins[kept.Event.Origin] = true
	}
	switch {
	case len(origins) == 0:
		return report.Failure{}, notKept
	case len(origins) > 1:
		return report.Failure{}, ambiguous(slices.Sorted(maps.Keys(origins)))
	}
	return copies[len(copies)-1], nil
}
