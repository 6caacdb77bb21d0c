package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// PullWait is how long a pull stays open, and so how long one that was lost
// with its server goes unnoticed.
const PullWait = 3 * time.Second

// Feed describes one subject's durable consumer, which all instances share.
type Feed struct {
	Stream  string
	Subject string
	// Name tells apart several feeds of one subject. Empty means the subject.
	Name string
	// Prefetch bounds what is pulled ahead of the handler.
	Prefetch int
	// MaxHeld bounds the deliveries held or returned with a delay, over all
	// instances. Zero means as many as any deployment needs.
	MaxHeld int
	// Unsettled is the most deliveries that the handler has begun and not yet
	// acknowledged. After [Store.Recover], as many count as redelivered.
	Unsettled int
	// Ready, if set, blocks while nothing should be pulled, or until ctx ends.
	Ready func(ctx context.Context)
}

// Consume passes the feed's messages to handle, in order, in batches of what
// has arrived. When ctx ends it stops pulling, hands over the rest and returns.
func (s *Store) Consume(ctx context.Context, feed Feed, handle func([]*Delivery)) {
	pulled := make(chan *Delivery, feed.Prefetch)
	taken := make(chan struct{}, 1)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		defer close(pulled)
		s.pull(ctx, feed, pulled, taken)
	}()
	suspects := feed.Unsettled
	for batch := range Batches(pulled, max(feed.Prefetch/2, 1)) {
		select {
		case taken <- struct{}{}:
		default:
		}
		if ctx.Err() != nil {
			<-stopped // or what the handler puts back would be in transit as the pull ends
		}
		for _, d := range batch {
			if suspects > 0 && !d.Redelivered && d.Time.Before(s.crashedBefore) {
				d.Redelivered = true
				suspects--
			}
		}
		if feed.Stream == StreamWaiting {
			s.held.awaitOriginals(batch)
		}
		handle(batch)
	}
}

func (s *Store) pull(ctx context.Context, feed Feed, pulled chan<- *Delivery, taken <-chan struct{}) {
	var consumer jetstream.Consumer
	for ctx.Err() == nil {
		if len(pulled) > feed.Prefetch/2 {
			select {
			case <-taken:
			case <-ctx.Done():
			}
			continue
		}
		if feed.Ready != nil {
			feed.Ready(ctx)
		}
		var err error
		if consumer == nil {
			consumer, err = s.consumer(ctx, feed)
		}
		if err == nil {
			err = s.fetch(ctx, consumer, feed.Name, feed.Prefetch-len(pulled), pulled)
		}
		if err != nil && s.Trouble(ctx, "reading "+feed.Subject, err) {
			consumer = nil // it may have been deleted
		}
	}
}

func (s *Store) consumer(ctx context.Context, feed Feed) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, PullWait)
	defer cancel()
	return s.js.CreateOrUpdateConsumer(ctx, feed.Stream, jetstream.ConsumerConfig{
		Durable:       consumerName(cmp.Or(feed.Name, feed.Subject)),
		FilterSubject: feed.Subject,
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       ackWait,
		MaxAckPending: cmp.Or(feed.MaxHeld, 1<<16),
	})
}

func consumerName(subject string) string {
	const longest = 100
	name := strings.ReplaceAll(subject, ".", "_")
	if len(name) <= longest {
		return name
	}
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return fmt.Sprintf("%s_%x", name[:longest], hash.Sum64())
}

func (s *Store) fetch(ctx context.Context, consumer jetstream.Consumer, feed string, count int, pulled chan<- *Delivery) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	// Messages in transit when a pull is dropped would lie for ackWait, so a
	// stopping feed lets its pull linger.
	const linger = 100 * time.Millisecond
	pullCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), PullWait)
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(linger, cancel) })()

	batch, err := consumer.Fetch(count, jetstream.FetchContext(pullCtx))
	if err != nil {
		return err
	}
	for msg := range batch.Messages() {
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		d := &Delivery{
			Record: Record{
				Msg:      &nats.Msg{Subject: msg.Subject(), Header: msg.Headers(), Data: msg.Data()},
				Sequence: meta.Sequence.Stream,
				Time:     meta.Timestamp,
			},
			Redelivered: meta.NumDelivered > 1,
			Last:        meta.NumPending == 0,
			Pulled:      time.Now(),
			source:      msg,
			consumer:    meta.Consumer,
			feed:        feed,
		}
		if s.held.add(d) {
			pulled <- d
		}
	}
	if err := batch.Error(); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return nil
}
