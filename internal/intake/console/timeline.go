package console

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
)

// historyWait keeps a database that hangs from hiding what the bus has.
const historyWait = 5 * time.Second

type timeline struct {
	Events  []bus.Event    `json:"events"`
	Waiting *backlog.Entry `json:"waiting"`
	// Reused says that a later push has the id, and a cancel or a replay would go to that.
	Reused bool `json:"reused"`
	// Kept says that there is a copy to replay. Only an admin is told.
	Kept bool `json:"kept"`
}

// timeline gives the events of an id, or with published those of one push of that id.
func (c *Console) timeline(r *http.Request, user access.User) (timeline, error) {
	origin, id, err := named(r, user)
	if err != nil {
		return timeline{}, err
	}
	ctx, cancel := context.WithTimeout(r.Context(), busTimeout)
	defer cancel()
	status, err := c.Intake.Status(ctx, origin, id)
	if err != nil {
		return timeline{}, err
	}
	if !status.Known() {
		return timeline{}, noPush(status)
	}
	line := timeline{Events: status.Events, Waiting: status.Waiting}
	if text := r.FormValue("published"); text != "" {
		line, err = c.timelineOfOne(ctx, origin, id, text, status)
	}
	if err != nil {
		return timeline{}, err
	}
	line.Events = user.Shown(line.Events)
	if user.Role != access.Admin || line.Reused || line.Waiting != nil || !report.IsFailure(&line.Events[len(line.Events)-1]) {
		return line, nil
	}
	copies, err := report.Failures(ctx, c.Store, origin, id)
	line.Kept = len(copies) > 0
	return line, err
}

// timelineOfOne asks the history too, since the push's first events may have left the bus.
func (c *Console) timelineOfOne(ctx context.Context, origin, id, publishTime string, status intake.Status) (line timeline, err error) {
	published, err := time.Parse(time.RFC3339, publishTime)
	if err != nil {
		return line, refusal{http.StatusBadRequest, "published must be an RFC 3339 time"}
	}
	since := published.Truncate(time.Millisecond) // as events have it
	until := since.Add(time.Millisecond)
	isChosen := func(t time.Time) bool { return !t.Before(since) && t.Before(until) }

	if status.Waiting != nil && isChosen(status.Waiting.Published) {
		line.Waiting = status.Waiting
	}
	line.Reused = status.Waiting != nil && !status.Waiting.Published.Before(until) ||
		slices.ContainsFunc(status.Events, func(e bus.Event) bool { return !e.Published.Before(until) })
	// The events of an earlier pushd have no publish time.
	line.Events = slices.DeleteFunc(status.Events, func(e bus.Event) bool { return !e.Published.IsZero() && !isChosen(e.Published) })

	ctx, cancel := context.WithTimeout(ctx, historyWait)
	defer cancel()
	stored, err := c.History.Events(ctx, historydb.Query{Origin: origin, ID: id, Since: since, Until: until})
	if len(stored.Events) > len(line.Events) {
		line.Events = stored.Events
	}
	switch {
	case len(line.Events) > 0 || line.Waiting != nil:
		return line, nil
	case err != nil && !errors.Is(err, historydb.ErrOff):
		return line, refusal{http.StatusServiceUnavailable, historyTrouble(err)}
	}
	return line, refusal{http.StatusNotFound, "no push with this id was published at that time"}
}
