package bus

import (
	"cmp"
	"context"
	"slices"
)

// Last returns the newest event that filter selects, if there is one. The
// stream's leader answers, so it is never stale.
func (c *Client) Last(ctx context.Context, filter Filter) (event Event, found bool, err error) {
	stored, found, err := c.readEvent(ctx, leaderRequest{Last: filter.Subject()})
	if err != nil || !found {
		return Event{}, false, err
	}
	event, err = parseEvent(stored.Data)
	return event, err == nil, err
}

// History returns the stored events that filter selects, oldest first. With an
// id it asks the stream's leader and uses no consumer. Without one it holds a
// consumer until it returns.
func (c *Client) History(ctx context.Context, filter Filter) ([]Event, error) {
	if filter.ID == "" {
		return c.scan(ctx, filter)
	}
	stored, err := c.lookUp(ctx, filter.Subject())
	if err != nil {
		return nil, err
	}
	var events []Event
	for _, message := range stored {
		event, err := parseEvent(message.Data)
		if err != nil {
			return nil, err
		}
		events = append(events, event)
	}
	return events, nil
}

func (c *Client) scan(ctx context.Context, filter Filter) ([]Event, error) {
	watcher, err := c.watch(ctx, filter, 1)
	if err != nil {
		return nil, err
	}
	defer watcher.Stop()
	var events []Event
	for watcher.pending > 0 {
		event, err := watcher.Next(ctx)
		if err != nil {
			return nil, err
		}
		events = append(events, event)
	}
	return events, nil
}

// lookUp returns the events of a few subjects as they were at one moment.
//
// The server's index gives a subject's count, and its first and last event. For
// any other "next" it reads on through the stream, to the very end if there is
// none. So lookUp counts first, and never asks for an event that is not there.
func (c *Client) lookUp(ctx context.Context, filter string) ([]storedEvent, error) {
	newest, found, err := c.readEvent(ctx, leaderRequest{Last: filter})
	if err != nil || !found {
		return nil, err
	}
	counts, err := c.countEvents(ctx, filter)
	if err != nil {
		return nil, err
	}
	var events []storedEvent
	for subject, count := range counts {
		more, err := c.readSubject(ctx, subject, count, newest)
		if err != nil {
			return nil, err
		}
		events = append(events, more...)
	}
	slices.SortFunc(events, func(a, b storedEvent) int { return cmp.Compare(a.Sequence, b.Sequence) })
	return events, nil
}

// readSubject returns a subject's events up to newest, of which there are at
// most count.
func (c *Client) readSubject(ctx context.Context, subject string, count uint64, newest storedEvent) ([]storedEvent, error) {
	last := newest
	if subject != newest.Subject {
		own, found, err := c.readEvent(ctx, leaderRequest{Last: subject})
		if err != nil || !found {
			return nil, err
		}
		last = own
	}
	if last.Sequence > newest.Sequence {
		return c.readBefore(ctx, subject, count, newest.Sequence)
	}
	events, err := c.readBefore(ctx, subject, count-1, last.Sequence)
	if err != nil {
		return nil, err
	}
	return append(events, last), nil
}

// readBefore returns at most count of a subject's first events, before a sequence.
func (c *Client) readBefore(ctx context.Context, subject string, count, end uint64) ([]storedEvent, error) {
	var events []storedEvent
	request := leaderRequest{Next: subject}
	for range count {
		event, found, err := c.readEvent(ctx, request)
		if err != nil {
			return nil, err
		}
		if !found || event.Sequence >= end {
			break
		}
		events = append(events, event)
		request.From = event.Sequence + 1
	}
	return events, nil
}
