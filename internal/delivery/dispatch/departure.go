package dispatch

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
)

const departureBatch = 256

// departure is a push leaving this instance unsent: its delivery is acknowledged
// once the writes are stored.
type departure struct {
	delivery *store.Delivery
	writes   []*nats.Msg
}

func (d *Dispatcher) leave(j *job.Job, writes ...*nats.Msg) {
	d.departures <- departure{j.Delivery, writes}
}

func (d *Dispatcher) storeDepartures(ctx context.Context) {
	for departures := range store.Batches(d.departures, departureBatch) {
		var writes []*nats.Msg
		deliveries := make([]*store.Delivery, len(departures))
		for i, e := range departures {
			writes, deliveries[i] = append(writes, e.writes...), e.delivery
		}
		if d.store.Write(ctx, writes...) {
			d.store.Ack(ctx, deliveries...)
		}
	}
}

func (d *Dispatcher) end(j *job.Job, event bus.Event) { d.leave(j, d.report(j, event)...) }

// report returns the writes for an event.
func (d *Dispatcher) report(j *job.Job, event bus.Event) []*nats.Msg {
	if kept := report.Keep(&event, j.Original); kept != nil {
		return []*nats.Msg{kept, d.reporter.Event(event)}
	}
	return []*nats.Msg{d.reporter.Event(event)}
}

func (d *Dispatcher) endIfExpired(j *job.Job, now time.Time) bool {
	if now.Before(j.Expiry) && j.NotBefore.Before(j.Expiry) {
		return false
	}
	event := j.Event(bus.Expired)
	expiry := j.Expiry.UTC().Format(time.RFC3339)
	switch {
	case !j.Published.Before(j.Expiry):
		event.Detail = "its expiry, " + expiry + ", had passed when it was published"
	case !j.NotBefore.Before(j.Expiry):
		event.Detail = "its expiry, " + expiry + ", does not come after Push-Not-Before"
	case !j.OverIP() && !d.scheduler.isUp(j.Route):
		event.Detail = "it expired at " + expiry + " with no link to " + d.accounts.Name(j.Route)
	default:
		event.Detail = "it expired at " + expiry + " while it waited to be sent"
	}
	if j.Resends > 0 {
		event.Detail += "; this was a resend, and the SMSC had accepted it before"
	}
	d.end(j, event)
	return true
}

func (d *Dispatcher) park(j *job.Job) { d.leave(j, d.waitForLink(j)) }

// waitForLink returns the write that puts j in its route's lane.
func (d *Dispatcher) waitForLink(j *job.Job) *nats.Msg {
	subject := d.laneSubject(j)
	d.lanes.get(subject).expects(j.Expiry)
	return j.Waiting(subject)
}

// waitUntil returns the write that puts j there at a later time.
func (d *Dispatcher) waitUntil(j *job.Job, due time.Time) *nats.Msg {
	j.Due = due
	return timer.At(d.waitForLink(j), due)
}
