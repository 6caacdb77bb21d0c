package httpapi

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// userHandler serves a request that has been admitted, or returns its problem.
type userHandler func(w http.ResponseWriter, r *http.Request, user access.User) *problem

// asUser asks the guard at each request, since users and roles can be reloaded.
func (s *Server) asUser(handle userHandler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		failure := s.admit(w, r, handle)
		if failure != nil {
			s.refuse(w, r, failure)
		}
	})
}

func (s *Server) admit(w http.ResponseWriter, r *http.Request, handle userHandler) *problem {
	user, admitted := s.Guard.Admit(r)
	if !admitted {
		w.Header().Set("WWW-Authenticate", access.Challenge)
		failure := newProblem(http.StatusUnauthorized, refusal.Unauthorized, "give a name and password from PUSHD_HTTP_USERS")
		// A browser asks for the password only after this.
		failure.isAnswer = refusal.At(r.URL.Path) == refusal.Console && r.Header.Get("Authorization") == ""
		return failure
	}
	if !user.SeesEveryOrigin() && namesAnother(r, user) {
		return notOwnOrigin()
	}
	return handle(w, r, user)
}

func namesAnother(r *http.Request, user access.User) bool {
	asked := r.Header.Get(bus.HeaderOrigin)
	return user.Name != "" && asked != "" && asked != user.Name
}

func notOwnOrigin() *problem { return forbidden("a user's Push-Origin is their own name") }

// refuse writes a problem, and counts it.
func (s *Server) refuse(w http.ResponseWriter, r *http.Request, failure *problem) {
	if !failure.isAnswer {
		s.record(r, failure.Reason)
	}
	failure.write(w)
}

func (s *Server) record(r *http.Request, reason bus.Reason) {
	name, _, _ := r.BasicAuth()
	s.Refusals.Record(refusal.At(r.URL.Path), reason, s.Guard.KnownName(name))
}

// changing keeps viewers from a route.
func changing(handle userHandler) userHandler {
	return func(w http.ResponseWriter, r *http.Request, user access.User) *problem {
		if user.Role == access.Viewer {
			return forbidden(access.ViewerChangesNothing)
		}
		return handle(w, r, user)
	}
}

func forAdmins(handle userHandler) userHandler {
	return func(w http.ResponseWriter, r *http.Request, user access.User) *problem {
		if user.Role != access.Admin {
			return forbidden("only a user in PUSHD_HTTP_ADMINS may do this")
		}
		return handle(w, r, user)
	}
}

// askedOrigin returns the origin that a request is about, or "" for any.
func askedOrigin(r *http.Request, user access.User) (string, *problem) {
	asked := cmp.Or(r.URL.Query().Get("origin"), r.Header.Get(bus.HeaderOrigin), user.Scope())
	if !user.SeesEveryOrigin() && asked != user.Origin() {
		return "", forbidden("a user's origin is their own name")
	}
	return asked, nil
}

// namedPush returns the push in a request's path. If a viewer or an admin names no
// origin, it is their own push of that id, or else the only one.
func (s *Server) namedPush(r *http.Request, user access.User) (origin, id string, failure *problem) {
	id = r.PathValue("id")
	if id == "" || len(id) > bus.MaxIDLength || !utf8.ValidString(id) {
		return "", "", notFound(intake.Status{})
	}
	origin, failure = askedOrigin(r, user)
	if failure != nil || origin != "" || user.Name == "" {
		return origin, id, failure
	}
	own, err := s.Intake.Status(r.Context(), user.Name, id)
	if err != nil {
		return "", "", unavailable(err)
	}
	if own.Known() {
		return user.Name, id, nil
	}
	origins, err := s.Intake.Origins(r.Context(), id)
	switch {
	case err != nil:
		return "", "", unavailable(err)
	case len(origins) == 0:
		return "", "", notFound(own)
	case len(origins) > 1:
		return "", "", ambiguous(origins)
	}
	return origins[0], id, nil
}

func ambiguous(origins []string) *problem {
	detail := fmt.Sprintf("several origins use this id; choose one of %s with ?origin=", strings.Join(origins, ", "))
	return newProblem(http.StatusConflict, "ambiguous", detail).asAnswer()
}
