package dispatch

import (
	"context"
	"errors"
	"time"

	"github.com/pushd/pushd/internal/bearer/reference"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	// freshAge is how long after its publish a push on its first delivery is sent
	// without a look at its history. Nobody can have worked on it so soon.
	freshAge = 500 * time.Millisecond
	// queueHoldLimit is how long after its publish a push may hold up a feed for a
	// busy route, while those behind it may be for other routes or other origins' shares.
	queueHoldLimit = time.Second
)

// receive takes a batch from a feed. lane is the route and origin whose lane that is, if any.
func (r *Routing) receive(ctx context.Context, batch []*store.Delivery, lane target) {
	for _, p := range r.readAll(ctx, batch) {
		r.advance(p, lane)
	}
}

// readAll returns the pushes of a batch with their histories, or none once ctx ends.
func (r *Routing) readAll(ctx context.Context, batch []*store.Delivery) []*push {
	pushes := make([]*push, 0, len(batch))
	for _, delivery := range batch {
		p := r.read(ctx, delivery)
		if p != nil {
			pushes = append(pushes, p)
		}
	}
	err := r.recall(ctx, pushes)
	if err != nil {
		r.Store.Release(batch...)
		return nil
	}
	return pushes
}

// read returns nil for a record that it has dealt with, since it is no push.
func (r *Routing) read(ctx context.Context, delivery *store.Delivery) *push {
	log := r.History.Reporter.Log
	j, err := queue.Read(delivery.Record)
	if errors.Is(err, store.ErrLaterFormat) {
		log.Error("a waiting push is left for a later version", "error", err)
		r.Store.Return(ctx, delivery, time.Minute)
		return nil
	}
	if err != nil {
		log.Error("the progress of a waiting push cannot be read, so it starts over", "error", err)
		j = queue.Published(delivery.Record)
	}
	p := &push{routing: r, job: j, delivery: delivery, view: history.Of(j)}
	p.submits, p.rejection = r.Checker.Admit(j)
	if delivery.Redelivered {
		j.Progress = decide.TakeOver(j, time.Now())
	}
	return p
}

// recall finds out what has been done with the pushes before. It looks for later
// copies first, because one that has gone by then has left its mark in the history.
// It fails only when ctx ends.
func (r *Routing) recall(ctx context.Context, pushes []*push) error {
	var suspects []*push
	var whole, glance []*history.View
	now := time.Now()
	for _, p := range pushes {
		if p.delivery.Redelivered || p.delivery.PredatesCrash {
			suspects = append(suspects, p)
		}
		switch {
		case p.delivery.Redelivered:
			whole = append(whole, &p.view)
		case now.Sub(p.job.Published) > freshAge || queue.StreamOf(p.delivery.Record) == store.StreamWaiting:
			glance = append(glance, &p.view)
		}
	}
	err := r.findSuperseded(ctx, suspects)
	if err != nil {
		return err
	}
	return r.Store.Retry(ctx, "reading histories", func() error {
		return errors.Join(r.History.Read(ctx, whole, history.Whole), r.History.Read(ctx, glance, history.Glance))
	})
}

func (d *Dispatcher) findSuperseded(ctx context.Context, pushes []*push) error {
	deliveries := make([]*store.Delivery, len(pushes))
	for i, p := range pushes {
		deliveries[i] = p.delivery
	}
	superseded, err := d.Index.Superseded(ctx, deliveries)
	if err != nil {
		return err
	}
	for i, p := range pushes {
		p.superseded = superseded[i]
	}
	return nil
}

// advance hands a push to the scheduler, or lets it depart.
func (r *Routing) advance(p *push, lane target) {
	if p.job.Host != "" && p.sendable() {
		r.leaveToItsHost(p.job)
	}
	var scheduled bool
	switch limit := r.limitIn(lane, p.job); {
	case !p.sendable():
	case limit != nil:
		scheduled = r.scheduleLimited(p, limit, lane)
	default:
		scheduled = r.schedule(p, r.holdDeadline(p.job, lane))
	}
	if !scheduled {
		r.departures <- p
	}
}

// holdDeadline lets a push wait in its feed without end only if all behind it need the
// same route, and the same share of it.
func (r *Routing) holdDeadline(j *job.Job, lane target) time.Time {
	if j.Route == lane.bearers || j.Route == r.inUse && len(r.originRates) == 0 {
		return time.Time{}
	}
	return j.Published.Add(queueHoldLimit)
}

// sendable reports whether this copy is the one to send, and now.
func (p *push) sendable() bool {
	return !p.superseded && !p.view.Ahead(p.job) && p.delivery.Held() && p.next().Action == decide.Send
}

// schedule reports false if the push has to wait in its lane.
func (r *Routing) schedule(p *push, deadline time.Time) bool {
	j, split := p.job, p.submits > 1
	if split && j.TakenOver && j.Reference == nil {
		j.Reference = new(reference.Derive(j.Sequence)) // any other would have been stored
	}
	to := r.targetOf(j)
	to.origin = r.originRates[j.Origin]
	hasRoom := r.scheduler.awaitRoom(j.Priority, to, deadline)
	if !hasRoom {
		return false
	}
	// A reference is chosen last, since it is distinct only from those chosen at
	// about the same time.
	if split {
		repeatable := r.chooseReference(j)
		if !repeatable {
			return false
		}
	}
	return r.scheduler.offer(p, to, deadline)
}

// chooseReference reports whether a repeat after a crash would get the same
// reference. If not, it has to be stored before it is used.
func (r *Routing) chooseReference(j *job.Job) (repeatable bool) {
	if j.Reference != nil {
		r.references.Note(j.Number, *j.Reference)
		return true
	}
	chosen, derived := r.references.Choose(j.Number, j.Sequence)
	j.Reference = &chosen
	return derived
}

// targetOf narrows the route to the account and host that have accepted some segments
// already, while the account serves it. Any other would send them all.
func (r *Routing) targetOf(j *job.Job) target {
	if !j.PartlyAccepted() {
		return target{bearers: j.Route}
	}
	own := r.Routes.Named(j.Account).Intersect(r.scheduler.serving(j.Route))
	if own.Empty() {
		return target{bearers: j.Route}
	}
	return target{bearers: own, host: j.Host}
}
