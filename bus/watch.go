package bus

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Watcher reads status events in the order that they were stored.
type Watcher struct {
	messages jetstream.MessagesContext
	pending  uint64
	stop     func()
}

// Watch starts reading the events that are stored from now on. To see all of a
// push's events, call it before [Client.Publish]. The watcher holds one of the
// stream's consumers until [Watcher.Stop].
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
	prefix := NewID()
	consumer, err := c.js.OrderedConsumer(ctx, StreamStatus, jetstream.OrderedConsumerConfig{
		NamePrefix:        prefix,
		FilterSubjects:    []string{filter.Subject()},
		DeliverPolicy:     jetstream.DeliverByStartSequencePolicy,
		OptStartSeq:       first,
		InactiveThreshold: 10 * time.Second,
	})
	if err != nil {
		if ctx.Err() != nil { // the server may have made it all the same
			c.deleteConsumer(prefix + "_1")
		}
		return nil, explain(err)
	}
	pending := consumer.CachedInfo().NumPending
	messages, err := consumer.Messages(jetstream.PullHeartbeat(2 * time.Second)) // to notice a lost consumer soon
	if err != nil {
		c.deleteConsumer(consumer.CachedInfo().Name)
		return nil, explain(err)
	}
	stop := sync.OnceFunc(func() {
		messages.Stop()
		c.deleteConsumer(consumer.CachedInfo().Name) // the name changes when the consumer is made again
	})
	return &Watcher{messages: messages, pending: pending, stop: stop}, nil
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

// Stop releases the watcher, and deletes its consumer from the server.
func (w *Watcher) Stop() { w.stop() }

// deleteConsumer has its own deadline, since its caller's may have passed.
func (c *Client) deleteConsumer(name string) {
	if !c.js.Conn().IsConnected() {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	_ = c.js.DeleteConsumer(ctx, StreamStatus, name) // if it is still there, it expires
}

func parseEvent(data []byte) (Event, error) {
	var event Event
	if err := json.Unmarshal(data, &event); err != nil {
		return Event{}, fmt.Errorf("status event: %w", err)
	}
	return event, nil
}
