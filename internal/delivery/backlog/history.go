package backlog

import (
	"context"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

// History returns the events of the pushes that filter selects, and those of
// the pushes that are still to be sent.
func History(ctx context.Context, client *bus.Client, s *store.Store, filter bus.Filter) ([]bus.Event, []Entry, error) {
	events, err := client.History(ctx, filter)
	if err != nil || filter.ID != "" && len(events) > 0 && !WorthSearching(ctx, s, events[len(events)-1]) {
		return events, nil, err
	}
	var waiting []Entry
	for entry, err := range Find(ctx, s, filter) {
		if err != nil {
			return events, waiting, err
		}
		// A push that moves during the search is met again, further on.
		waiting = append(slices.DeleteFunc(waiting, entry.isSame), entry)
	}
	// One that left the queues meanwhile has an event by now.
	events, err = client.History(ctx, filter)
	return events, slices.DeleteFunc(waiting, func(entry Entry) bool { return entry.endedIn(events) }), err
}

// WorthSearching reports whether to look for an id whose newest event is last.
// Once a push is through, only another with the same id can be waiting, which is
// too rare to read a long backlog for.
func WorthSearching(ctx context.Context, s *store.Store, last bus.Event) bool {
	const short = 1000
	through := last.State == bus.Submitted && last.Next.IsZero() || last.State == bus.Delivered && last.Final
	if !through {
		return true
	}
	queue, queueErr := s.State(ctx, bus.StreamQueue)
	waiting, waitingErr := s.State(ctx, store.StreamWaiting)
	return queueErr != nil || waitingErr != nil || queue.Msgs+waiting.Msgs <= short
}

func (e Entry) isSame(other Entry) bool { return e.Job.Sequence == other.Job.Sequence }

// endedIn reports whether the push only lingers, as a cancelled one does.
func (e Entry) endedIn(events []bus.Event) bool {
	return slices.ContainsFunc(events, func(event bus.Event) bool {
		return event.ID == e.ID && event.Origin == e.Origin && event.Final && !event.Time.Before(e.Published.Truncate(time.Millisecond))
	})
}
