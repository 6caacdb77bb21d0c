package httpapi

import (
	"cmp"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strings"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
)

type accepted struct {
	ID        string   `json:"id"`
	Duplicate bool     `json:"duplicate"`
	Segments  int      `json:"segments"`
	Warnings  []string `json:"warnings"`
}

func (s *Server) readChecked(w http.ResponseWriter, r *http.Request, user access.User) (intake.Checked, *problem) {
	if namesAnother(r, user) {
		return intake.Checked{}, notOwnOrigin()
	}
	push, failure := readPush(w, r)
	if failure != nil {
		return intake.Checked{}, failure
	}
	// Only without users can Push-Origin name another.
	push.Origin = cmp.Or(user.Name, r.Header.Get(bus.HeaderOrigin), bus.DefaultOrigin)
	checked, rejection := s.Intake.Check(push)
	if rejection != nil {
		return checked, rejected(rejection)
	}
	return checked, nil
}

func (s *Server) createPush(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	checked, failure := s.readChecked(w, r, user)
	if failure != nil {
		return failure
	}
	ack, err := s.Intake.Store(r.Context(), checked)
	if err != nil {
		return unavailable(err)
	}
	w.Header().Set("Location", location(ack.ID))
	writeJSON(w, http.StatusAccepted, accepted{ack.ID, ack.Duplicate, checked.Segments, append([]string{}, checked.Warnings...)})
	return nil
}

func location(id string) string {
	segment := url.PathEscape(id)
	if id == "." || id == ".." { // which a client would resolve away
		segment = strings.Repeat("%2E", len(id))
	}
	return "/v1/pushes/" + segment
}

type pushStatus struct {
	ID      string         `json:"id"`
	State   bus.State      `json:"state"`
	Final   bool           `json:"final"`
	Events  []bus.Event    `json:"events"`
	Waiting *backlog.Entry `json:"waiting,omitempty"`
}

func notFound(status intake.Status) *problem {
	return newProblem(http.StatusNotFound, refusal.NotFound, status.NotFound()).asAnswer()
}

func (s *Server) getPush(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	origin, id, failure := s.namedPush(r, user)
	if failure != nil {
		return failure
	}
	status, err := s.Intake.Status(r.Context(), origin, id)
	if err != nil {
		return unavailable(err)
	}
	if !status.Known() {
		return notFound(status)
	}
	answer := pushStatus{ID: id, State: "waiting", Events: user.Shown(status.Events), Waiting: status.Waiting}
	if len(status.Events) > 0 {
		// A final event beside a waiting push is that of an earlier one, since replayed.
		if last := status.Events[len(status.Events)-1]; !last.Final || status.Waiting == nil {
			answer.State, answer.Final = last.State, last.Final
		}
	}
	writeJSON(w, http.StatusOK, answer)
	return nil
}

func (s *Server) cancelPush(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	origin, id, failure := s.namedPush(r, user)
	if failure != nil {
		return failure
	}
	reply, err := s.Intake.Cancel(r.Context(), origin, id)
	// Without users this is every publisher's own cancel.
	if user.Role == access.Admin && user.Name != "" {
		s.logAct(r, user, "cancel", outcome(string(reply.Result), err), slog.String("origin", origin), slog.String("id", id))
	}
	if header, ok := errors.AsType[*bus.HeaderError](err); ok {
		return rejectedAs(bus.BadHeader, header.Error())
	}
	switch {
	case err != nil:
		return unavailable(err)
	case reply.Result == bus.CancelNotFound:
		return notFound(intake.Status{})
	case reply.Result == bus.CancelTooLate:
		return newProblem(http.StatusConflict, bus.Reason(reply.Result), reply.Detail).asAnswer()
	case reply.Result == bus.CancelPending:
		writeJSON(w, http.StatusAccepted, reply)
	default:
		writeJSON(w, http.StatusOK, reply)
	}
	return nil
}
