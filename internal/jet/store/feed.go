package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/loop"
)

const (
	// PullWait is how long a pull stays open, and so how long one that was lost
	// with its server goes unnoticed.
	PullWait = 3 * time.Second
	// remakeWait is how long a deleted consumer stays deleted. The other instances
	// notice in that time, and stop sending what they had from it.
	remakeWait = 3 * renewInterval
)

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
	// Ready, if set, blocks while nothing should be pulled, or until ctx ends.
	Ready func(ctx context.Context)
	// Wanted, if set, is a child of the context of Consume that ends when another feed of
	// the subject takes over. The open pull then runs to its end, since dropping it could
	// leave messages in transit.
	Wanted context.Context
}

func (f Feed) consumer() ConsumerConfig {
	return ConsumerConfig{Stream: f.Stream, Name: ConsumerName(cmp.Or(f.Name, f.Subject)), Subject: f.Subject, MaxHeld: cmp.Or(f.MaxHeld, 1<<16)}
}

// reader is one call of [Store.Consume].
type reader struct {
	Feed
	*attachment
	store *Store
}

// attachment is one instance's end of a consumer. It outlasts a reader, so that the one
// which follows a reload knows what the instance still holds.
type attachment struct {
	stream, name string
	leases       atomic.Pointer[leases] // nil until it has found its consumer

	pulling loop.Lock // guards newest
	newest  Record    // the latest in the stream that it was given
}

// Consume passes the feed's messages to handle, in order, in batches of what
// has arrived. When ctx ends it stops pulling, hands over the rest and returns.
func (s *Store) Consume(ctx context.Context, feed Feed, handle func([]*Delivery)) {
	if feed.Wanted == nil {
		feed.Wanted = ctx
	}
	r := &reader{Feed: feed, attachment: s.attachmentFor(feed.consumer()), store: s}
	pulled := make(chan *Delivery, feed.Prefetch)
	taken := make(chan struct{}, 1)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		defer close(pulled)
		r.pull(ctx, pulled, taken)
	}()
	for batch := range loop.Batches(pulled, max(feed.Prefetch/2, 1)) {
		select {
		case taken <- struct{}{}:
		default:
		}
		if ctx.Err() != nil {
			<-stopped // or what the handler puts back would be in transit as the pull ends
		}
		handle(batch)
	}
}

func (s *Store) attachmentFor(consumer ConsumerConfig) *attachment {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, a := range s.feeds {
		if a.stream == consumer.Stream && a.name == consumer.Name {
			return a
		}
	}
	a := &attachment{stream: consumer.Stream, name: consumer.Name, pulling: loop.NewLock()}
	s.feeds = append(s.feeds, a)
	return a
}

func (s *Store) attachments() []*attachment {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.feeds[:len(s.feeds):len(s.feeds)]
}

func (r *reader) pull(ctx context.Context, pulled chan<- *Delivery, taken <-chan struct{}) {
	err := r.pulling.Acquire(r.Wanted)
	if err != nil {
		return
	}
	defer r.pulling.Release()
	attached := false
	for r.Wanted.Err() == nil {
		var err error
		switch {
		case !attached || r.leases.Load().void():
			err = r.attach(ctx)
		case len(pulled) > r.Prefetch/2:
			select {
			case <-taken:
			case <-r.Wanted.Done():
			}
		default:
			err = r.fetch(ctx, pulled)
		}
		attached = err == nil
		if err != nil {
			r.store.backOff(ctx, "reading "+r.Subject, err)
		}
	}
}

// attach finds the consumer, or makes it.
func (r *reader) attach(ctx context.Context) error {
	s, old := r.store, r.leases.Load()
	connection := s.Connections()
	config := r.consumer()
	consumer, err := s.Consumer(ctx, config.Stream, config.Name)
	missing := errors.Is(err, ErrMissing)
	if err != nil && !missing {
		return err
	}
	config.Crash = consumer.Crash
	if missing && old != nil {
		s.log.Warn("a consumer has been deleted, and is made again", "stream", config.Stream, "consumer", config.Name)
		old.deleted.Store(true)
		loop.Sleep(ctx, remakeWait)
	}
	created := consumer.Created
	if missing || old == nil {
		consumer, err = s.EnsureConsumer(ctx, config)
	}
	if err != nil {
		return err
	}
	if !missing {
		// A restarted server answers the first update with the time at which it loaded the
		// consumer. The next renewal would take that for a consumer which was made anew.
		consumer.Created = created
	}
	if old != nil && !old.void() && old.consumer.Created.Equal(consumer.Created) {
		return nil
	}
	if old != nil {
		old.deleted.Store(true)
	}
	r.leases.Store(&leases{backend: s.Backend, consumer: consumer, connection: connection, renewing: loop.NewLock(), deliveries: map[uint64]*Delivery{}})
	return nil
}

func (r *reader) fetch(ctx context.Context, pulled chan<- *Delivery) error {
	if r.Ready != nil {
		r.Ready(r.Wanted)
	}
	l := r.leases.Load()
	if r.Wanted.Err() != nil || l.void() {
		return nil
	}
	count := r.Prefetch - len(pulled)
	if l.consumer.MaxPull > 0 {
		count = min(count, l.consumer.MaxPull)
	}
	began := time.Now()
	return r.store.Pull(ctx, l.consumer, count, func(p Pulled) {
		d := &Delivery{Record: p.Record, Redelivered: p.Redelivered, Last: p.Last, Pulled: began, handle: p.Handle, leases: l}
		r.suspect(d)
		if l.add(d) {
			pulled <- d
		}
	})
}

// suspect finds the redeliveries that the server does not know to be such.
func (r *reader) suspect(d *Delivery) {
	crash := d.leases.consumer.Crash
	d.PredatesCrash = d.Sequence <= crash.Stored
	d.Redelivered = d.Redelivered || d.Sequence <= crash.Doubted
	if d.Sequence <= r.newest.Sequence && !d.Time.After(r.newest.Time) {
		d.Redelivered = true
		return
	}
	r.newest = Record{Sequence: d.Sequence, Time: d.Time}
}

// ConsumerName returns the name of the consumer that reads a subject.
func ConsumerName(subject string) string {
	const longest = 100
	name := strings.ReplaceAll(subject, ".", "_")
	if len(name) <= longest {
		return name
	}
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return fmt.Sprintf("%s_%x", name[:longest], hash.Sum64())
}
