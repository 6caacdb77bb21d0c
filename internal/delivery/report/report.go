// Package report stores what became of pushes: their events, and a copy of
// each that was rejected or failed.
package report

import (
	"encoding/json"
	"log/slog"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// maxKept is the largest record that every supported server takes.
const maxKept = 3 * bus.MaxBodySize

// Reporter counts and logs events on their way to the store.
type Reporter struct {
	Metrics *metrics.Metrics
	Log     *slog.Logger
}

// Event returns the message that stores event.
func (r Reporter) Event(event bus.Event) *nats.Msg {
	r.Metrics.Event(event)
	if event.State != bus.Submitted && event.State != bus.Delivered {
		// The detail may hold a subscriber's number.
		r.Log.Debug("push", "id", event.ID, "origin", event.Origin, "state", event.State, "reason", event.Reason)
	}
	return event.Msg()
}

// Keep returns the message that keeps a push for replay, or nil where the
// event is not a final rejection or failure. A push too large to keep gets a warning.
func Keep(event *bus.Event, original func() job.Original) *nats.Msg {
	if !event.Final || event.State != bus.Rejected && event.State != bus.Failed {
		return nil
	}
	data, err := json.Marshal(Failure{Format: bus.Format, Event: *event, Push: original()})
	if err != nil || len(data) > maxKept {
		event.Warnings = append(event.Warnings, "the push is too large to keep for replay")
		return nil
	}
	return &nats.Msg{Subject: failureSubject(event.Origin, event.ID), Data: data}
}

// failureSubject makes a wildcard of an empty origin or id.
func failureSubject(origin, id string) string {
	token := func(text string) string {
		if text == "" {
			return "*"
		}
		return bus.Token(text)
	}
	return store.SubjectFailed + token(origin) + "." + token(id)
}
