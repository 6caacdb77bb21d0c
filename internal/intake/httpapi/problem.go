package httpapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// problem is an error as RFC 9457 writes it.
type problem struct {
	Title  string     `json:"title"`
	Status int        `json:"status"`
	Reason bus.Reason `json:"reason"` // the bus's reason, where it has one
	Detail string     `json:"detail"`

	// isAnswer is set where a request was served, so that it is not counted as refused.
	isAnswer bool
}

func newProblem(status int, reason bus.Reason, detail string) *problem {
	return &problem{Title: http.StatusText(status), Status: status, Reason: reason, Detail: detail}
}

func badRequest(detail string) *problem {
	return newProblem(http.StatusBadRequest, refusal.BadRequest, detail)
}

func forbidden(detail string) *problem {
	return newProblem(http.StatusForbidden, bus.Forbidden, detail)
}

func (p *problem) asAnswer() *problem {
	p.isAnswer = true
	return p
}

func rejected(rejection *job.Rejection) *problem {
	status := http.StatusBadRequest
	switch rejection.Reason {
	case bus.TooLarge:
		status = http.StatusRequestEntityTooLarge
	case bus.Forbidden:
		status = http.StatusForbidden
	case bus.NoRoute:
		status = http.StatusUnprocessableEntity
	}
	return newProblem(status, rejection.Reason, rejection.Detail)
}

func rejectedAs(reason bus.Reason, detail string) *problem {
	return rejected(&job.Rejection{Reason: reason, Detail: detail})
}

func unavailable(err error) *problem {
	if errors.Is(err, bus.ErrQueueFull) {
		return newProblem(http.StatusServiceUnavailable, refusal.QueueFull, "the queue is full, and the push was not stored")
	}
	return newProblem(http.StatusServiceUnavailable, refusal.Unavailable, "the bus did not answer: "+err.Error())
}

func (p *problem) write(w http.ResponseWriter) {
	if p.Status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", intake.RetryAfter)
	}
	write(w, p.Status, "application/problem+json", p)
}

func writeJSON[T any](w http.ResponseWriter, status int, value T) {
	write(w, status, "application/json", value)
}

func write[T any](w http.ResponseWriter, status int, contentType string, value T) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false) // details quote XML, for people to read
	_ = encoder.Encode(value)    // only the client can make this fail
}

func readBody(w http.ResponseWriter, r *http.Request) ([]byte, *problem) {
	tooLarge := func() *problem {
		return rejectedAs(bus.TooLarge, fmt.Sprintf("the request is larger than %d KiB", intake.MaxRequestSize>>10))
	}
	if r.ContentLength > intake.MaxRequestSize {
		return nil, tooLarge()
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, intake.MaxRequestSize))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, tooLarge()
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, newProblem(http.StatusRequestTimeout, refusal.BadRequest, "the body did not arrive in time")
	}
	if err != nil {
		return nil, badRequest("reading the body: " + err.Error())
	}
	return body, nil
}
