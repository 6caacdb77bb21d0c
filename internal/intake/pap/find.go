package pap

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/mms"
)

// lookups bounds how many lookups one request runs at once.
const lookups = 4

// target is one address that a query is about: its push, or why there is none.
type target struct {
	address *address // nil where a refusal concerns the whole query
	push    bus.Event
	refusal *result
}

// targets returns at least one target: one for each address of the query, or if
// it has none, for each address of the push.
func (g gateway) targets(ctx context.Context, q *query) []target {
	pushes, err := g.find(ctx, q.PushID)
	switch {
	case err != nil:
		return []target{{refusal: unavailable(err)}}
	case len(pushes) == 0:
		return []target{{refusal: fail(codePushIDNotFound, "no waiting push and no kept event has this push-id")}}
	}
	var targets []target
	for _, a := range q.Addresses {
		targets = append(targets, targetAt(a, pushes))
	}
	if len(q.Addresses) == 0 {
		for _, push := range pushes {
			targets = append(targets, target{address: &address{recordOf(push).Address}, push: push})
		}
	}
	return targets
}

func targetAt(a address, pushes []bus.Event) target {
	handset, refusal := a.handset()
	if refusal != nil {
		return target{address: &a, refusal: refusal}
	}
	i := slices.IndexFunc(pushes, func(push bus.Event) bool {
		to, err := mms.ParseAddress(number.Plain(push.To))
		return err == nil && to == handset
	})
	if i < 0 {
		return target{address: &a, refusal: fail(codeAddressNotFound, "the push has no such address")}
	}
	return target{address: &a, push: pushes[i]}
}

// find returns the latest of each push of a push-id. The first says how many
// there are.
func (g gateway) find(ctx context.Context, pushID string) ([]bus.Event, error) {
	first, found, err := g.latest(ctx, busID(pushID, 0))
	if err != nil || !found {
		return nil, err
	}
	pushes := make([]bus.Event, recordOf(first).Count)
	pushes[0] = first
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(lookups)
	for i := 1; i < len(pushes); i++ {
		group.Go(func() (err error) {
			pushes[i], _, err = g.latest(ctx, busID(pushID, i))
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(pushes, func(push bus.Event) bool { return push.ID == "" }), nil
}

// latest returns a push's newest event. One that waits for its first is given as
// an event with no state.
func (g gateway) latest(ctx context.Context, id string) (event bus.Event, found bool, err error) {
	if event, found, err = g.intake.Last(ctx, g.origin, id); found || err != nil {
		return event, found, err
	}
	status, err := g.intake.Status(ctx, g.origin, id)
	switch {
	case err != nil || !status.Known():
		return bus.Event{}, false, err
	case len(status.Events) > 0:
		return status.Events[len(status.Events)-1], true, nil
	}
	waiting := status.Waiting
	return bus.Event{ID: id, To: waiting.To, Time: waiting.Published, Callback: waiting.Job.Callback}, true, nil
}
