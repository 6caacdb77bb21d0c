package httpapi

import (
	"context"
	"log/slog"
	"maps"
	"net/http"
	"slices"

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
	_, failure := readQuery(r, "origin")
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
	err := kept.Replay(ctx, s.Store, nil)
	s.logAct(r, user, "replay", outcome("done", err), slog.String("origin", push.Origin), slog.String("id", push.ID))
	if err != nil {
		return unavailable(err)
	}
	writeJSON(w, http.StatusAccepted, push)
	return nil
}

func (s *Server) findKept(ctx context.Context, r *http.Request, user access.User) (report.Failure, *problem) {
	notKept := newProblem(http.StatusNotFound, refusal.NotFound,
		"no copy of this push is kept; only a push that was rejected, failed or expired has one, until it is replayed or dropped").asAnswer()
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
