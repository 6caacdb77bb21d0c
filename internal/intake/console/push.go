package console

import (
	"cmp"
	"context"
	"net/http"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/tool/explain"
)

func noPush(status intake.Status) error { return refusal{http.StatusNotFound, status.NotFound()} }

// named reads which push a request is about. Only someone who may see every
// origin can choose one.
func named(r *http.Request, user access.User) (origin, id string, err error) {
	asked, id := cmp.Or(r.FormValue("origin"), user.Origin()), r.FormValue("id")
	if id == "" || !user.SeesEveryOrigin() && asked != user.Origin() {
		return "", "", noPush(intake.Status{})
	}
	return asked, id, nil
}

// source says which of a push's octets are still at hand.
type source string

const (
	asSent    source = "sent"
	asWaiting source = "waiting"
	asKept    source = "kept"
	gone      source = "gone"
)

type octets struct {
	Source source         `json:"source"`
	Report explain.Report `json:"report,omitzero"`
}

func (c *Console) octets(r *http.Request, user access.User) (octets, error) {
	if user.Role == access.Viewer {
		return octets{}, errNoContent
	}
	origin, id, err := named(r, user)
	if err != nil {
		return octets{}, err
	}
	switch sent := c.Sender.Sent(origin, id); {
	case len(sent.Submits) > 0:
		return octets{asSent, explain.Submits(sent.Submits)}, nil
	case len(sent.TPDUs) > 0:
		return octets{asSent, explain.TPDUs(sent.TPDUs)}, nil
	}
	ctx, cancel := context.WithTimeout(r.Context(), busTimeout)
	defer cancel()
	status, err := c.Intake.Status(ctx, origin, id)
	switch {
	case err != nil:
		return octets{}, err
	case !status.Known():
		return octets{}, noPush(status)
	case status.Waiting != nil:
		return octets{asWaiting, explainBody(status.Waiting.Job.Push)}, nil
	}
	failures, err := report.Failures(ctx, c.Store, origin, id)
	if err != nil || len(failures) == 0 {
		return octets{Source: gone}, err
	}
	kept := failures[len(failures)-1].Push
	push, _, _ := bus.ParsePush(&nats.Msg{Subject: kept.Subject, Header: kept.Header}) // a bad header may be why it is here
	push.Body = kept.Body
	return octets{asKept, explainBody(push)}, nil
}
