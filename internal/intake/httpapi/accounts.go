package httpapi

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/pushd/pushd/internal/control"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
)

const busTimeout = 10 * time.Second

func (s *Server) listAccounts(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	if !user.SeesEveryOrigin() {
		return forbidden("only a user in PUSHD_HTTP_ADMINS or PUSHD_HTTP_VIEWERS may see this")
	}
	ctx, cancel := context.WithTimeout(r.Context(), busTimeout)
	defer cancel()
	overview, err := s.Control.Overview(ctx)
	if err != nil {
		return unavailable(err)
	}
	for _, account := range overview.Accounts {
		for i, link := range account.Links {
			account.Links[i].Status = user.ShownLink(link.Status)
		}
	}
	writeJSON(w, http.StatusOK, overview)
	return nil
}

func (s *Server) pauseAccount(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	return s.setPaused(w, r, user, true)
}

func (s *Server) resumeAccount(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	return s.setPaused(w, r, user, false)
}

func (s *Server) setPaused(w http.ResponseWriter, r *http.Request, user access.User, paused bool) *problem {
	act := "resume"
	if paused {
		act = "pause"
	}
	ctx, cancel := context.WithTimeout(r.Context(), busTimeout)
	defer cancel()
	name := r.PathValue("name")
	change, err := s.Control.SetPaused(ctx, name, paused, adminName(user))
	if errors.Is(err, control.ErrNoAccount) {
		return newProblem(http.StatusNotFound, refusal.NotFound, err.Error()).asAnswer()
	}
	s.logAct(r, user, act, outcome("done", err), slog.String("smsc", name))
	if err != nil {
		return unavailable(err)
	}
	writeJSON(w, http.StatusOK, change)
	return nil
}
