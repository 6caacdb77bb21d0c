package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Watcher reads status events in the order that they were stored.
type Watcher struct {
	messages jetstream.MessagesContext
	pending  uint64
}

// Watch starts reading the events that are stored from now on. To see all of a
// push's events, call it before [Client.Publish].
func (c *Client) Watch(ctx context.Context, filter Filter) (*Watcher, error) {
	// "Deliver new" would start afresh after a reconnection, and miss what was
	// stored meanwhile.
	stream, err := c.js.Stream(ctx, StreamStatus)
	if err != nil {
		return nil, explain(err)
	}
	return c.watch(ctx, filter, stream.CachedInfo().State.LastSeq+1)
}

func (c *Client) watch(ctx context.Context, filter Filter, first uint64) (*Watcher, error) {
	consumer, err := c.js.OrderedConsumer(ctx, StreamStatus, jetstream.OrderedConsumerConfig{
		FilterSubjects:    []string{filter.Subject()},
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       first,
		InactiveThreshold: 10 * time.Second,
	})
	if err != nil {
		return nil, explain(err)
	}
	pending := consumer.CachedInfo().NumPending
	messages, err := consumer.Messages(jetstream.PullHeartbeat(2 * time.Second)) // to notice a lost consumer soon
	if err != nil {
		return nil, explain(err)
	}
	return &Watcher{messages: messages, pending: pending}, nil
}

// Next waits for the next event.
func (w *Watcher) Next(ctx context.Context) (Event, error) {
	msg, err := w.messages.Next(jetstream.NextContext(ctx))
	if err != nil {
		return Event{}, err
	}
	meta, err := msg.Metadata()
	if err != nil {
		return Event{}, err
	}
	w.pending = meta.NumPending
	return parseEvent(msg.Data())
}

// Stop releases the watcher.
func (w *Watcher) Stop() { w.messages.Stop() }

// History returns the stored events that filter selects, oldest first.
func (c *Client) History(ctx context.Context, filter Filter) ([]Event, error) {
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

// Last returns the newest event that filter selects, if there is one.
func (c *Client) Last(ctx context.Context, filter Filter) (event Event, found bool, err error) {
	stream, err := c.js.Stream(ctx, StreamStatus)
	if err != nil {
		return Event{}, false, explain(err)
	}
	msg, err := stream.GetLastMsgForSubject(ctx, filter.Subject())
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return Event{}, false, nil
	}
	if err != nil {
		return Event{}, false, err
	}
	event, err = parseEvent(msg.Data)
	return event, err == nil, err
}

func parseEvent(data []byte) (Event, error) {
	var event Event
	if err := json.Unmarshal(data, &event); err != nil {
		return Event{}, fmt.Errorf("status event: %w", err)
	}
	return event, nil
}
