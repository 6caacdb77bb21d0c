// Package report counts and logs events, and keeps a copy of each push that was
// rejected or failed.
package report

import (
	"encoding/json"
	"log/slog"
	"slices"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// maxKept is the largest record that every supported server takes.
const maxKept = 3 * bus.MaxBodySize

// Reporter is where the core's counts and log lines go.
type Reporter struct {
	Metrics *metrics.Metrics
	Log     *slog.Logger
}

// Count notes an event that has been stored.
func (r Reporter) Count(event bus.Event) {
	r.Metrics.Event(event)
	if event.State != bus.Submitted && event.State != bus.Delivered {
		// The detail may hold a subscriber's number.
		r.Log.Debug("push", "id", event.ID, "origin", event.Origin, "state", event.State, "reason", event.Reason)
	}
}

// IsFailure reports whether an event ends a push that can be replayed.
func IsFailure(event *bus.Event) bool {
	return event.Final && (event.State == bus.Rejected || event.State == bus.Failed)
}

// Keep returns the message that keeps a push for replay, or nil where the event is
// no failure. A push too large to keep gets a warning.
func Keep(event *bus.Event, key job.Key, original func() job.Original) *nats.Msg {
	if !IsFailure(event) {
		return nil
	}
	push := original()
	data, err := json.Marshal(Failure{Format: bus.Format, Event: *event, Push: push})
	if err != nil || len(data) > maxKept || push.Subject == "" {
		event.Warnings = append(slices.Clip(event.Warnings), "the push is too large to keep for replay")
		return nil
	}
	return &nats.Msg{Subject: failureSubject(event.Origin, event.ID) + "." + string(key), Data: data}
}

// failureSubject makes a wildcard of an empty origin or id. A push's key follows it,
// since an id can be used again; an earlier pushd added none.
func failureSubject(origin, id string) string {
	token := func(text string) string {
		if text == "" {
			return "*"
		}
		return bus.Token(text)
	}
	return store.SubjectFailed + token(origin) + "." + token(id)
}
