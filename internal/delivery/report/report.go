// Package report counts and logs events, and keeps a copy of each push that was
// rejected, failed or expired.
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

// Reporter is where the core's counts and log lines go. One that [New] did not make
// only feeds the metrics and the debug log.
type Reporter struct {
	Metrics *metrics.Metrics
	Log     *slog.Logger

	tally *tally
	room  *room
}

// New returns a reporter that also logs failures as counts, and looks after the room
// for kept pushes. Flush must follow.
func New(m *metrics.Metrics, log *slog.Logger, trimmer Trimmer) Reporter {
	return Reporter{Metrics: m, Log: log, tally: &tally{log: log}, room: &room{trimmer: trimmer, log: log}}
}

// Flush logs the counts that are still held back.
func (r Reporter) Flush() {
	if r.tally != nil {
		r.tally.flush()
	}
}

// Count notes an event that has been stored.
func (r Reporter) Count(event bus.Event) {
	r.Metrics.Event(event)
	if event.State != bus.Submitted && event.State != bus.Delivered {
		// The detail may hold a subscriber's number.
		r.Log.Debug("push", "id", event.ID, "origin", event.Origin, "state", event.State, "reason", event.Reason)
	}
	if r.tally != nil && (IsFailure(&event) || event.Final && event.State == bus.Unknown) {
		r.tally.add(event)
	}
	if r.room != nil && IsFailure(&event) {
		r.room.noteKept()
	}
}

// IsFailure reports whether an event ends a push that can be replayed.
func IsFailure(event *bus.Event) bool {
	return event.Final && (event.State == bus.Rejected || event.State == bus.Failed || event.State == bus.Expired)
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
	subject := failureSubject(event.Origin, event.ID) + "." + string(key)
	if event.State == bus.Expired {
		subject += expiredSuffix
	}
	return &nats.Msg{Subject: subject, Data: data}
}

// expiredSuffix lets expired pushes be dropped first. It also hides them from an
// earlier pushctl, whose replay would let them expire again.
const expiredSuffix = ".expired"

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
