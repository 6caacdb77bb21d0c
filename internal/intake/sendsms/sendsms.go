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
)

// Handler serves /cgi-bin/sendsms. It logs nothing, since a request's URL holds
// a password.
func Handler(in *intake.Intake, guard *access.Guard) http.Handler {
	return &handler{intake: in, guard: guard}
}

// Busy answers a request that there is no room to read.
func Busy(w http.ResponseWriter) { unavailable.write(w) }

type handler struct {
	intake *intake.Intake
	guard  *access.Guard
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	pushes, refusal := h.check(w, r)
	if refusal != nil {
		refusal.write(w)
		return
	}
	// A client that hangs up must not cut its list of recipients short.
	ids, result := h.store(context.WithoutCancel(r.Context()), pushes)
	if len(ids) > 0 {
		w.Header()[bus.HeaderID] = []string{strings.Join(ids, " ")}
	}
	result.write(w)
}

// check returns a push for every recipient, or for none.
func (h *handler) check(w http.ResponseWriter, r *http.Request) ([]intake.Checked, *answer) {
	var f form
	switch r.Method {
	case http.MethodGet:
		f.readQuery(r.URL.RawQuery)
	case http.MethodPost:
		f.readHeader(r.Header)
	default: // a route for GET also gets HEAD
		return nil, wrongMethod
	}
	if !h.guard.Knows(f[username], f[password]) {
		return nil, unauthorized
	}
	if r.Method == http.MethodPost {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, intake.MaxRequestSize))
		if err != nil {
			return nil, unreadable(err)
		}
		if refusal := f.setBody(r.Header.Get("Content-Type"), body); refusal != nil {
			return nil, refusal
		}
	}
	recipients, refusal := f.recipients()
	if refusal != nil {
		return nil, refusal
	}
	push, refusal := f.push(time.Now())
	if refusal != nil {
		return nil, refusal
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
			return ids, unavailable
		}
		ids = append(ids, push.ID)
		if !push.LinkUp {
			result = queued
		}
	}
	return ids, result
}
