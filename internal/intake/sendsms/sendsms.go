// Package sendsms is Kannel's HTTP interface for short messages, and its
// sendota for provisioning documents.
package sendsms

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// Handler serves /cgi-bin/sendsms and /cgi-bin/sendota. It never logs a request's
// URL, which holds a password.
func Handler(in *intake.Intake, guard *access.Guard, refusals *refusal.Recorder) http.Handler {
	return &handler{intake: in, guard: guard, refusals: refusals}
}

// Busy answers a request that there is no room to read.
func Busy(w http.ResponseWriter) { unavailable(refusal.Busy).write(w) }

type handler struct {
	intake   *intake.Intake
	guard    *access.Guard
	refusals *refusal.Recorder
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var f form
	result := h.serve(w, r, &f)
	if result.reason != "" {
		h.refusals.Record(refusal.SendSMS, result.reason, h.guard.KnownName(f[username]))
	}
	result.write(w)
}

// service is what differs between sendsms and sendota.
type service struct {
	readQuery func(f *form, query string)
	readPost  func(f *form, w http.ResponseWriter, r *http.Request) *answer
	message   func(f *form, n *numbers) (message, *answer)
	rejected  func(r *job.Rejection) *answer

	unauthorized, noReceiver *answer
}

var sendsms = service{
	readQuery: (*form).readQuery, readPost: (*form).readPost, message: (*form).shortMessage,
	unauthorized: unauthorized, noReceiver: refuse("Missing receiver number"), rejected: rejected,
}

// serve reads the request into f, and stores its pushes.
func (h *handler) serve(w http.ResponseWriter, r *http.Request, f *form) *answer {
	s := &sendsms
	if r.URL.Path == otaPath {
		s = &sendota
	}
	req, refused := h.read(s, w, r, f)
	if refused != nil {
		return refused
	}
	// A client that hangs up must not cut its list of recipients short.
	ids, result := h.store(context.WithoutCancel(r.Context()), s, &req)
	if len(ids) > 0 {
		w.Header()[bus.HeaderID] = []string{strings.Join(ids, " ")}
	}
	return result
}

// read returns what a known user asks for.
func (h *handler) read(s *service, w http.ResponseWriter, r *http.Request, f *form) (request, *answer) {
	switch r.Method {
	case http.MethodGet:
		s.readQuery(f, r.URL.RawQuery)
	case http.MethodPost:
		if refused := s.readPost(f, w, r); refused != nil {
			return request{}, refused
		}
	default: // a route for GET also gets HEAD
		return request{}, wrongMethod
	}
	user, admitted := h.guard.LogIn(f[username], f[password])
	if !admitted {
		return request{}, s.unauthorized
	}
	if user.Role == access.Viewer {
		return request{}, &answer{http.StatusForbidden, s.unauthorized.body, access.ViewerChangesNothing, bus.Forbidden}
	}
	req, refused := f.request(s, time.Now())
	if refused != nil || req.Push.Callback == nil {
		return req, refused
	}
	if err := h.intake.CheckCallback(req.reports.Example()); err != nil {
		return req, badURL(err)
	}
	return req, nil
}
