// Package sendsms is Kannel's HTTP interface, for port-addressed binary
// messages, with its delivery reports.
package sendsms

import (
	"context"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// Handler serves /cgi-bin/sendsms. It never logs a request's URL, which holds a
// password.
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

// serve reads the request into f, and stores its pushes.
func (h *handler) serve(w http.ResponseWriter, r *http.Request, f *form) *answer {
	pushes, refused := h.check(w, r, f)
	if refused != nil {
		return refused
	}
	// A client that hangs up must not cut its list of recipients short.
	ids, result := h.store(context.WithoutCancel(r.Context()), pushes)
	if len(ids) > 0 {
		w.Header()[bus.HeaderID] = []string{strings.Join(ids, " ")}
	}
	return result
}

// check returns a push for every recipient, or for none.
func (h *handler) check(w http.ResponseWriter, r *http.Request, f *form) ([]intake.Checked, *answer) {
	switch r.Method {
	case http.MethodGet:
		f.readQuery(r.URL.RawQuery)
	case http.MethodPost:
		f.readHeader(r.Header)
	default: // a route for GET also gets HEAD
		return nil, wrongMethod
	}
	user, admitted := h.guard.LogIn(f[username], f[password])
	if !admitted {
		return nil, unauthorized
	}
	if user.Role == access.Viewer {
		return nil, viewer
	}
	if r.Method == http.MethodPost {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, intake.MaxRequestSize))
		if err != nil {
			return nil, unreadable(err)
		}
		if refused := f.setBody(r.Header.Get("Content-Type"), body); refused != nil {
			return nil, refused
		}
	}
	recipients, refused := f.recipients()
	if refused != nil {
		return nil, refused
	}
	push, refused := f.push(time.Now())
	if refused != nil {
		return nil, refused
	}
	if push.Callback != nil {
		// Whatever the values, the host is the same.
		if err := h.intake.CheckCallback(expand(push.Callback.URL, &report{})); err != nil {
			return nil, badURL(err)
		}
	}
	pushes := make([]intake.Checked, len(recipients))
	for i, recipient := range recipients {
		push.To = recipient
		checked, rejection := h.intake.Check(push)
		if rejection != nil {
			return nil, rejected(rejection)
		}
		pushes[i] = checked
	}
	return pushes, nil
}

// store returns the ids of those that it stored, even if it then fails.
func (h *handler) store(ctx context.Context, pushes []intake.Checked) (ids []string, result *answer) {
	result = accepted
	for _, push := range pushes {
		if _, err := h.intake.Store(ctx, push); err != nil {
			return ids, unavailable(refusal.OfBusError(err))
		}
		ids = append(ids, push.ID)
		if !push.LinkUp {
			result = queued
		}
	}
	return ids, result
}
