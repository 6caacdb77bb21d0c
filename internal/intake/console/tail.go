package console

import (
	"context"
	"encoding/json"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
)

// tailLength is how many of the newest events a poll is sure to get. It may get
// twice as many, and never reads more, however busy the daemon is.
const tailLength = 100

// tailSlots bounds the consumers that the console holds, however many pages poll,
// since a NATS account may allow few.
var tailSlots = make(chan struct{}, 2)

// tail returns the newest events that filter selects of those stored after a
// sequence, oldest first.
func tail(ctx context.Context, stream jetstream.Stream, filter bus.Filter, after uint64) ([]bus.Event, error) {
	state := stream.CachedInfo().State
	if after >= state.LastSeq {
		return nil, nil
	}
	select {
	case tailSlots <- struct{}{}:
		defer func() { <-tailSlots }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// A page that hangs up must not come between making a consumer and deleting it.
	// JetStream's own timeout bounds each of these requests.
	lasting := context.WithoutCancel(ctx)
	var reader jetstream.Consumer
	release := func() {
		if reader != nil {
			_ = stream.DeleteConsumer(lasting, reader.CachedInfo().Name) // else it expires
		}
	}
	defer release()
	pending, err := seek(max(after+1, state.FirstSeq), state.LastSeq, func(start uint64) (_ uint64, err error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		release()
		reader, err = stream.CreateConsumer(lasting, jetstream.ConsumerConfig{
			FilterSubject: filter.Subject(), DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: start,
			AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 10 * time.Second,
		})
		if err != nil {
			return 0, err
		}
		return reader.CachedInfo().NumPending, nil
	})
	if err != nil || pending == 0 {
		return nil, err
	}
	return fetchEvents(reader, int(min(pending, 2*tailLength)))
}

// seek finds where a tail starts, since a stream cannot be read backwards. count
// says how many selected events follow a start; its last call is for the start
// that was found.
func seek(first, last uint64, count func(start uint64) (uint64, error)) (pending uint64, err error) {
	late := max(first, last+1-min(last, tailLength))
	if pending, err = count(late); err != nil || pending >= tailLength || late == first {
		return pending, err
	}
	if pending, err = count(first); err != nil || pending <= 2*tailLength {
		return pending, err
	}
	for early := first; late-early > 1; {
		middle := early + (late-early)/2
		switch pending, err = count(middle); {
		case err == nil && pending > 2*tailLength:
			early = middle
		case err == nil && pending < tailLength:
			late = middle
		default:
			return pending, err
		}
	}
	return pending, nil
}

func fetchEvents(reader jetstream.Consumer, count int) ([]bus.Event, error) {
	batch, err := reader.Fetch(count, jetstream.FetchMaxWait(5*time.Second))
	if err != nil {
		return nil, err
	}
	var events []bus.Event
	for msg := range batch.Messages() {
		var event bus.Event
		if json.Unmarshal(msg.Data(), &event) == nil { // anyone on the bus can publish here
			events = append(events, event)
		}
	}
	return events, batch.Error()
}
