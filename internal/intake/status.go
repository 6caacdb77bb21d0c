package intake

import (
	"context"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/historydb"
)

// Status is what is known of one push.
type Status struct {
	Events  []bus.Event
	Waiting *backlog.Entry // set while it is still to be sent
	// Reach says, of a push that is not known, how far back the history was searched.
	Reach string
}

// Known reports whether there is any trace of the push.
func (s Status) Known() bool { return len(s.Events) > 0 || s.Waiting != nil }

// Status looks up a push of one origin. An empty origin matches any.
func (in *Intake) Status(ctx context.Context, origin, id string) (Status, error) {
	if id == "" {
		return Status{}, nil // which as a filter would match every push
	}
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	// In this order, since a push has an event before it leaves the backlog.
	waiting, err := in.core.Index.Find(ctx, origin, id)
	if err != nil {
		return Status{}, err
	}
	events, err := in.client.History(ctx, bus.Filter{Origin: origin, ID: id})
	status := Status{Events: events}
	waiting = backlog.Unended(waiting, events)
	if len(waiting) > 0 {
		status.Waiting = &waiting[0]
	}
	if err != nil || status.Known() {
		return status, err
	}
	return in.recorded(ctx, origin, id), nil
}

// recorded looks in the history, which keeps a push for longer than the stream does.
func (in *Intake) recorded(ctx context.Context, origin, id string) Status {
	const historyTimeout = 5 * time.Second
	ctx, cancel := context.WithTimeout(ctx, historyTimeout)
	defer cancel()
	trail, err := in.History.Events(ctx, historydb.Query{Origin: origin, ID: id})
	if err != nil || len(trail.Events) == 0 {
		return Status{Reach: trail.Coverage.Reach(err)}
	}
	return Status{Events: trail.Events}
}

// Last returns a push's newest event.
func (in *Intake) Last(ctx context.Context, origin, id string) (event bus.Event, found bool, err error) {
	if id == "" {
		return bus.Event{}, false, nil
	}
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	return in.client.Last(ctx, bus.Filter{Origin: origin, ID: id})
}

// Used reports whether an id is that of a waiting push, or has an event.
func (in *Intake) Used(ctx context.Context, origin, id string) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	waiting, err := in.core.Index.Find(ctx, origin, id)
	if err != nil || len(waiting) > 0 {
		return err == nil, err
	}
	_, found, err := in.Last(ctx, origin, id)
	return found, err
}

// Cancel stops a push of one origin.
func (in *Intake) Cancel(ctx context.Context, origin, id string) (bus.CancelReply, error) {
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	return in.client.Cancel(ctx, origin, id)
}
