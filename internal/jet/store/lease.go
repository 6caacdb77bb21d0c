package store

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/loop"
)

const (
	// AckWait is how long the server waits for a holder before it gives the
	// message to another.
	AckWait = 15 * time.Second

	// leaseTime is well short of AckWait. A leader that has lost its quorum still
	// confirms renewals, which its successor never hears of. Renewals stop
	// quorumTime after the last write, and the last true one was at most
	// renewAfter + renewInterval before that.
	leaseTime     = 8 * time.Second
	quorumTime    = 3 * time.Second
	renewAfter    = 2 * time.Second
	renewInterval = time.Second
)

// Delivery is a message that this instance was given. It must end in
// [Store.Ack], [Store.Move], [Store.Return] or [Store.Release].
type Delivery struct {
	Record
	// Redelivered means that an instance may have worked on it before.
	Redelivered bool
	// PredatesCrash means that a copy may have been stored, and this never acknowledged.
	PredatesCrash bool
	Last          bool      // nothing waited behind it
	Pulled        time.Time // when it was asked for, by this instance's clock

	handle  string
	leases  *leases
	renewed atomic.Pointer[time.Time] // when the last renewal was asked for
}

// Held reports whether the server is sure to count the message as this
// instance's. Otherwise another instance may have it.
func (d *Delivery) Held() bool { return d.heldAt(time.Now()) }

func (d *Delivery) heldAt(now time.Time) bool {
	return !d.leases.void() && Within(d.since(), now, leaseTime)
}

func (d *Delivery) since() time.Time {
	if renewed := d.renewed.Load(); renewed != nil {
		return *renewed
	}
	return d.Pulled
}

// Within reports whether less than limit has passed. It asks the wall clock too,
// since the monotonic one stands still while the machine is suspended.
func Within(since, now time.Time, limit time.Duration) bool {
	return now.Sub(since) < limit && now.Round(0).Sub(since) < limit
}

// leases is the deliveries that came from one consumer over one connection.
type leases struct {
	backend    Consumers
	consumer   Consumer
	connection uint64
	deleted    atomic.Bool
	// renewing keeps a renewal from following a Return, and undoing its delay.
	renewing loop.Lock

	mu         sync.Mutex
	deliveries map[uint64]*Delivery // by sequence
}

// void reports whether the server may have forgotten all of them: it does so with
// a consumer that is deleted, and may in a crash.
func (l *leases) void() bool {
	return l.deleted.Load() || l.backend.Connections() != l.connection
}

// add reports false for a message that is held already.
func (l *leases) add(d *Delivery) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if earlier := l.deliveries[d.Sequence]; earlier != nil && earlier.Held() {
		return false
	}
	l.deliveries[d.Sequence] = d
	return true
}

func (l *leases) remove(d *Delivery) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.deliveries[d.Sequence] == d {
		delete(l.deliveries, d.Sequence)
	}
}

func (l *leases) find(sequence uint64) *Delivery {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.deliveries[sequence]
}

// due returns the deliveries to renew, and whether any is held at all.
func (l *leases) due(now time.Time) (due []*Delivery, holding bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, d := range l.deliveries {
		held := d.heldAt(now)
		holding = holding || held
		if held && now.Sub(d.since()) >= renewAfter {
			due = append(due, d)
		}
	}
	return due, holding
}

// keepLeases gives each feed its own round, so that one silent consumer costs the
// others nothing.
func (s *Store) keepLeases(ctx context.Context) {
	var rounds sync.WaitGroup
	loop.Every(ctx, renewInterval, func() {
		for _, a := range s.attachments() {
			l := a.leases.Load()
			if l == nil || len(l.renewing) > 0 {
				continue
			}
			if _, holding := l.due(time.Now()); holding {
				rounds.Go(func() { s.Warn(ctx, "renewing leases", s.renew(ctx, l)) })
			}
		}
	})
	rounds.Wait()
}

func (s *Store) renew(ctx context.Context, l *leases) error {
	// The server confirms a renewal even for a message that it does not know.
	consumer, err := s.Consumer(ctx, l.consumer.Stream, l.consumer.Name)
	if errors.Is(err, ErrMissing) || err == nil && !consumer.Created.Equal(l.consumer.Created) {
		l.deleted.Store(true)
		return nil
	}
	if err != nil {
		return err
	}
	err = l.renewing.Acquire(ctx)
	if err != nil {
		return err
	}
	defer l.renewing.Release()

	began := time.Now()
	due, _ := l.due(began)
	wroteAt := s.wroteAt.Load()
	if len(due) == 0 || wroteAt == nil || !Within(*wroteAt, began, quorumTime) {
		return nil
	}
	err = s.Extend(ctx, handles(due))
	if err != nil {
		return err
	}
	// A renewal that is confirmed late may have come after a redelivery.
	confirmed := time.Now()
	for _, d := range due {
		if d.heldAt(confirmed) {
			d.renewed.Store(&began)
		}
	}
	return nil
}

func handles(deliveries []*Delivery) []string {
	list := make([]string, len(deliveries))
	for i, d := range deliveries {
		list[i] = d.handle
	}
	return list
}

// Holding returns this instance's delivery of a record, or nil if it holds none.
func (s *Store) Holding(stream string, sequence uint64) *Delivery {
	for _, a := range s.attachments() {
		l := a.leases.Load()
		if l == nil || a.stream != stream {
			continue
		}
		if d := l.find(sequence); d != nil && d.Held() {
			return d
		}
	}
	return nil
}
