package sendsms

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/refusal"
)

// answer is a response. Where Kannel has words for it the body is exactly those,
// since clients match them, and anything more goes in a header.
type answer struct {
	status int
	body   string
	detail string
	reason bus.Reason // empty unless it is a refusal
}

var (
	accepted     = &answer{status: http.StatusAccepted, body: "0: Accepted for delivery"}
	queued       = &answer{status: http.StatusAccepted, body: "3: Queued for later delivery"}
	unauthorized = &answer{status: http.StatusForbidden, body: "Authorization failed for sendsms", reason: refusal.Unauthorized}
	wrongMethod  = &answer{status: http.StatusMethodNotAllowed, body: "Only GET and POST send a message", reason: refusal.BadRequest}

	invalidType = badRequest("Invalid content-type", "send data as application/octet-stream, text as text/plain, or a document as text/xml")
)

// plainContent is not Kannel's text/html, since a refusal may quote the request.
var plainContent = []string{"text/plain; charset=utf-8"}

func (a *answer) write(w http.ResponseWriter) {
	header := w.Header()
	header["Content-Type"] = plainContent
	if a.detail != "" {
		header.Set("Push-Detail", a.detail)
	}
	switch a.status {
	case http.StatusServiceUnavailable:
		header.Set("Retry-After", intake.RetryAfter)
	case http.StatusMethodNotAllowed:
		header.Set("Allow", "GET, POST")
	}
	w.WriteHeader(a.status)
	_, _ = io.WriteString(w, a.body) // fails only if the client has gone
}

func badRequest(body, detail string) *answer {
	return &answer{http.StatusBadRequest, body, detail, refusal.BadRequest}
}

func refuse(why string) *answer { return badRequest(why+", rejected", "") }

func badXML(why string) *answer { return refuse("The text/xml body cannot be used: " + why) }

func unavailable(reason bus.Reason) *answer {
	return &answer{status: http.StatusServiceUnavailable, body: "Temporal failure, try again later.", reason: reason}
}

func misformed(p parameter, detail string) *answer {
	return badRequest(parameters[p].label+" field misformed, rejected", detail)
}

func badURL(err error) *answer { return refuse("DLR-URL cannot be used: " + err.Error()) }

func unreadable(err error) *answer {
	if !errors.As(err, new(*http.MaxBytesError)) {
		return refuse("The body is incomplete")
	}
	refused := refuse(fmt.Sprintf("The body is over %d octets", intake.MaxRequestSize))
	refused.status, refused.reason = http.StatusRequestEntityTooLarge, bus.TooLarge
	return refused
}

func rejected(r *job.Rejection) *answer {
	switch r.Reason {
	case bus.NoRoute, bus.Forbidden:
		return &answer{http.StatusForbidden, "Not routable. Do not try again.", r.Detail, r.Reason}
	case bus.BadAddress:
		return &answer{http.StatusBadRequest, "Number(s) has/have been denied by white- and/or black-lists.", r.Detail, r.Reason}
	default:
		refused := refuse(r.Error())
		refused.reason = r.Reason
		return refused
	}
}
