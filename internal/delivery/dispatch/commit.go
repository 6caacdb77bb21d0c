package dispatch

import (
	"context"
	"slices"
	"strconv"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/absence"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
)

// commit is how every push leaves this instance, sent or not. Its events are stored
// first, then the tracking of its receipts, then the copy that is to wait, and only
// then is it acknowledged. Whoever holds it next can do again any step that is
// missing, from the history alone.
func (d *Dispatcher) commit(ctx context.Context, all []*push) {
	defer d.release(all)
	pushes := d.report(ctx, slices.Clone(all))
	err := d.track(ctx, pushes)
	if err != nil {
		return
	}
	d.noteAbsences(ctx, pushes)
	for len(pushes) > 0 {
		pushes = d.report(ctx, d.passOn(ctx, pushes))
	}
}

// release stops renewing any lease that is left, so that its push comes back.
func (d *Dispatcher) release(pushes []*push) {
	for _, p := range pushes {
		d.Store.Release(p.delivery)
		if p.begun {
			d.Cancels.End(p.attempt.Job)
		}
	}
}

// report stores the outcome of each attempt, and then the end of each push that is
// to end unsent. It returns the pushes that it did not have to give up.
func (d *Dispatcher) report(ctx context.Context, pushes []*push) []*push {
	pushes = d.append(ctx, pushes, func(p *push) bool { return p.result() != nil && !p.reported })
	for _, p := range pushes {
		p.reported = true
	}
	return d.append(ctx, pushes, func(p *push) bool { return !p.superseded && p.view.Final == nil && p.next().Action == decide.End })
}

func (d *Dispatcher) append(ctx context.Context, pushes []*push, hasEntry func(*push) bool) []*push {
	authors := make([]*push, 0, len(pushes))
	for _, p := range pushes {
		if hasEntry(p) {
			authors = append(authors, p)
		}
	}
	abandoned := history.Append(ctx, d.History, authors)
	return slices.DeleteFunc(pushes, func(p *push) bool { return slices.Contains(abandoned, p) })
}

func (d *Dispatcher) track(ctx context.Context, pushes []*push) error {
	batch := d.Receipts.NewBatch()
	for _, p := range pushes {
		if !p.superseded {
			batch.Add(p.job, &p.view, decide.Track(p.job, p.result(), p.view.History), p.routeName)
		}
	}
	return batch.Commit(ctx)
}

func (d *Dispatcher) noteAbsences(ctx context.Context, pushes []*push) {
	var absences []absence.Absence
	for _, p := range pushes {
		away := p.attempt.Refusal.Away
		if away != "" && p.outcome != nil && p.outcome.Next != nil {
			absences = append(absences, absence.Absence{Account: p.attempt.Bearer, Number: away, Job: p.job, Due: p.outcome.Next.Due})
		}
	}
	d.Absences.Note(ctx, absences)
}

// passOn acknowledges the pushes that are done with, and moves the others to wait.
// It returns those that turn out to need an end.
func (d *Dispatcher) passOn(ctx context.Context, pushes []*push) (ending []*push) {
	err := d.findSuperseded(ctx, slices.DeleteFunc(slices.Clone(pushes), (*push).isLatest))
	if err != nil {
		return nil
	}
	done := make([]*store.Delivery, 0, len(pushes))
	forgotten := make([]*job.Job, 0, len(pushes))
	var moves []store.Move
	moving := map[*store.Delivery]*push{}
	for _, p := range pushes {
		step := p.next()
		switch {
		case !p.delivery.Held():
		case p.superseded:
			moves = append(moves, store.Move{From: p.delivery})
		case step.Action == decide.Forget:
			done, forgotten = append(done, p.delivery), append(forgotten, p.job)
		case step.Action == decide.End:
			ending = append(ending, p)
		default:
			copied, err := d.copyOf(p, step)
			if err != nil {
				ending = append(ending, p.unstorable())
				continue
			}
			moves, moving[p.delivery] = append(moves, store.Move{From: p.delivery, To: copied}), p
		}
	}
	d.Store.Ack(ctx, done...)
	d.Cancels.Retire(ctx, forgotten)
	for _, move := range d.Store.Move(ctx, moves) {
		ending = append(ending, moving[move.From].unstorable())
	}
	return ending
}

// isLatest reports whether nobody else can have stored the copy that follows. That
// is in doubt only where the history has another holder's attempt.
func (p *push) isLatest() bool {
	if p.superseded || !p.view.Ahead(p.job) || p.view.Current(p.job) == nil {
		return true
	}
	return p.view.Attempt == p.outcome
}

func (p *push) unstorable() *push {
	p.rejection = &job.Rejection{Reason: bus.TooLarge, Detail: "it has to wait, and with its headers it is too large for NATS to store again"}
	return p
}

// copyOf returns the message that keeps a push in its lane, or on a timer for it.
// The stream keeps one such message, however many holders write it.
func (d *Dispatcher) copyOf(p *push, step decide.Step) (*nats.Msg, error) {
	waiting := *step.Job
	if step.Action == decide.Wait {
		waiting.Due = step.Due
	}
	lane := p.laneFor(&waiting)
	d.expiries.note(lane, waiting.Expiry)
	msg, err := queue.Waiting(waiting.Original(), waiting.Progress, lane)
	if err != nil {
		return nil, err
	}
	if step.Action == decide.Wait {
		timer.At(msg, step.Due)
	}
	if waiting.Attempts > p.job.Attempts {
		return store.Once(msg, string(p.view.Key)+"-"+strconv.Itoa(waiting.Attempts)), nil
	}
	return store.Once(msg, p.delivery.Key()), nil
}

func (p *push) laneFor(waiting *job.Job) string {
	if p.routing.limitOf(waiting) != nil {
		return queue.OriginLane(p.routeName(), waiting.Origin, waiting.Priority)
	}
	return queue.Lane(p.routeName(), waiting.Priority, decide.HasBegun(waiting.Progress))
}
