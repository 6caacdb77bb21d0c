package cancel

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/job"
)

const searchTimeout = 1500 * time.Millisecond

var inTime = bus.CancelReply{Result: bus.CancelInTime, State: bus.Cancelled, Detail: "nothing more will be sent"}

// conclude finds out what the mark has stopped, now that nothing that it covers
// can be sent.
func (s *server) conclude(ctx context.Context, m mark) (bus.CancelReply, error) {
	filter := bus.Filter{Origin: m.Origin, ID: m.ID}
	last, _, err := s.client.Last(ctx, filter)
	if err != nil {
		return bus.CancelReply{}, err
	}
	if time.Now().Before(last.Next) {
		return s.stopped(ctx, m, last)
	}
	if backlog.WorthSearching(ctx, s.store, last) {
		switch j, complete := s.search(ctx, filter, m); {
		case j != nil:
			return s.stopped(ctx, m, j.Event(bus.Cancelled))
		case !complete:
			return bus.CancelReply{Result: bus.CancelPending, State: last.State, Detail: "the backlog is too long to search; if the push is in it, it will not be sent"}, nil
		}
	}
	// Nothing waits, perhaps because the mark has just had its effect.
	events, err := s.client.History(ctx, filter)
	if err != nil {
		return bus.CancelReply{}, err
	}
	reply := afterTheFact(events)
	if m.Until = time.Now(); reply.Result == bus.CancelInTime {
		m.Until = m.Until.Add(spentMarkStays)
	}
	return reply, s.save(ctx, m)
}

// stopped reports a push that waits, since it may be long before it comes up.
func (s *server) stopped(ctx context.Context, m mark, push bus.Event) (bus.CancelReply, error) {
	if err := s.store.Try(ctx, []*nats.Msg{s.event(m, push)})[0]; err != nil {
		return bus.CancelReply{}, fmt.Errorf("storing the event: %w", err)
	}
	m.Reported = push.Origin
	return inTime, s.save(ctx, m)
}

// afterTheFact is the reply for an id under which nothing waits.
func afterTheFact(events []bus.Event) bus.CancelReply {
	if len(events) == 0 {
		return bus.CancelReply{Result: bus.CancelNotFound, Detail: "no waiting push and no kept event has this id"}
	}
	for _, event := range slices.Backward(events) {
		if event.State == bus.Cancelled {
			return inTime
		}
		// The receipts of what was sent before a cancel may follow it.
		if event.State != bus.Delivered && event.Reason != bus.Undeliverable && event.Reason != bus.NoReceipt {
			break
		}
	}
	state := events[len(events)-1].State
	return bus.CancelReply{Result: bus.CancelTooLate, State: state, Detail: "it is already " + string(state)}
}

// search looks through the backlog, and says whether it got to an answer.
func (s *server) search(ctx context.Context, filter bus.Filter, m mark) (j *job.Job, complete bool) {
	ctx, cancel := context.WithTimeout(ctx, searchTimeout)
	defer cancel()
	select {
	case s.searches <- struct{}{}:
		defer func() { <-s.searches }()
	case <-ctx.Done():
		return nil, false
	}
	for entry, err := range backlog.Find(ctx, s.store, filter) {
		if err != nil || s.stops(m, entry.Job) {
			return entry.Job, err == nil
		}
	}
	return nil, true
}
