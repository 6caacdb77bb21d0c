package backlog

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const followInterval = 500 * time.Millisecond

// Index finds a waiting push by its id, whatever the backlog. It is derived from the
// streams and kept in memory. It is safe for concurrent use.
type Index struct {
	// Ended, if set, reports whether a push only lingers, as a cancelled one does.
	Ended func(*job.Job) bool

	store          *store.Store
	queue, waiting *follower
}

// follower keeps one stream's table up to date.
type follower struct {
	store  *store.Store
	stream string
	notes  notes

	lock     loop.Lock
	table    *table
	drain    drainMeter
	stateSeq uint64    // the last sequence in the newest state that the table has had
	readAt   time.Time // the table has all that was stored before then
}

// NewIndex returns an empty index, which fills as it is asked or run. Call it before
// the store is used.
func NewIndex(s *store.Store) *Index {
	follow := func(stream string) *follower {
		return &follower{store: s, stream: stream, lock: loop.NewLock(), table: new(table)}
	}
	x := &Index{store: s, queue: follow(bus.StreamQueue), waiting: follow(store.StreamWaiting)}
	s.WroteWaiting = x.waiting.notes.add
	return x
}

// Run reads a backlog as it grows, so that a lookup has little left to read.
func (x *Index) Run(ctx context.Context) {
	var group sync.WaitGroup
	for _, f := range []*follower{x.queue, x.waiting} {
		group.Go(func() {
			loop.Every(ctx, followInterval, func() { x.store.Warn(ctx, "indexing "+f.stream, f.follow(ctx)) })
		})
	}
	group.Wait()
}

func (f *follower) follow(ctx context.Context) error {
	state, err := f.store.State(ctx, f.stream)
	if err != nil {
		return err
	}
	err = f.lock.Acquire(ctx)
	if err != nil {
		return err
	}
	now := time.Now()
	f.drain = f.drain.after(state, now)
	// The state may be older than a lookup's, and must not undo what that has read.
	if state.LastSeq >= f.stateSeq || state.Created.After(f.table.created) {
		f.advance(state)
		if worthIndexing(state, f.drain, f.readAt, now) {
			_, err = f.table.extend(ctx, f.store, f.stream, state)
		}
		f.notes.forget(state.LastSeq)
	}
	outgrown := f.table.outgrown(state)
	f.lock.Release()
	if err != nil || !outgrown {
		return err
	}
	return f.rebuild(ctx, state)
}

// advance brings the table as far as it can go without reading the stream.
func (f *follower) advance(state store.State) {
	if !f.table.created.IsZero() && !state.Created.Equal(f.table.created) {
		f.notes.forget(math.MaxUint64)
	}
	// Notes may have taken the table beyond the state, which then says nothing new.
	if f.table.next <= state.LastSeq+1 || !state.Created.Equal(f.table.created) {
		f.table.skipGone(state)
	}
	f.notes.moveTo(f.table)
	f.stateSeq = state.LastSeq
}

// rebuild reads the stream afresh, while lookups go on using the old table.
func (f *follower) rebuild(ctx context.Context, state store.State) error {
	fresh := new(table)
	fresh.skipGone(state)
	_, err := fresh.extend(ctx, f.store, f.stream, state)
	if err != nil {
		return err
	}
	err = f.lock.Acquire(ctx)
	if err != nil {
		return err
	}
	defer f.lock.Release()
	f.table, f.readAt = fresh, time.Time{}
	return nil
}

// with calls read on a table that has all that was stored before the call.
func (f *follower) with(ctx context.Context, read func(*table)) error {
	asked := time.Now()
	err := f.lock.Acquire(ctx)
	if err != nil {
		return err
	}
	defer f.lock.Release()
	if !f.readAt.After(asked) { // those who waited together share one reading
		err = f.catchUp(ctx)
	}
	if err == nil {
		read(f.table)
	}
	return err
}

// catchUp reads on while records vanish before it, since a waiting push that does so
// has moved to the end. Each round is shorter than the last.
func (f *follower) catchUp(ctx context.Context) error {
	const rounds = 4
	began := time.Now()
	for range rounds {
		state, err := f.store.State(ctx, f.stream)
		if err != nil {
			return err
		}
		f.advance(state)
		complete, err := f.table.extend(ctx, f.store, f.stream, state)
		if err != nil {
			return err
		}
		if complete || f.stream == bus.StreamQueue {
			break
		}
	}
	f.readAt = began
	return nil
}

// read returns the push at a sequence, if it is still there.
func (f *follower) read(ctx context.Context, sequence uint64) (entry Entry, found bool, err error) {
	record, found, err := f.store.At(ctx, f.stream, sequence)
	if err != nil || !found {
		return Entry{}, false, err
	}
	entry, found = entryOf(f.stream, record)
	return entry, found, nil
}

// Superseded says which of some held pushes have a later copy in the waiting stream.
// It tries until ctx ends.
func (x *Index) Superseded(ctx context.Context, deliveries []*store.Delivery) ([]bool, error) {
	return x.superseded(ctx, deliveries, false)
}

// Moved is Superseded for messages of the waiting stream, and looks only at what was
// stored after each. As a rule that is nothing.
func (x *Index) Moved(ctx context.Context, deliveries []*store.Delivery) ([]bool, error) {
	return x.superseded(ctx, deliveries, true)
}

func (x *Index) superseded(ctx context.Context, deliveries []*store.Delivery, onlyAfter bool) ([]bool, error) {
	superseded := make([]bool, len(deliveries))
	if len(deliveries) == 0 {
		return nil, nil
	}
	err := x.store.Retry(ctx, "looking for later copies", func() error {
		others := make([][]uint64, len(deliveries))
		err := x.waiting.with(ctx, func(t *table) {
			for i, d := range deliveries {
				others[i] = otherCopies(t, d.Record, onlyAfter)
			}
		})
		for i := 0; err == nil && i < len(deliveries); i++ {
			superseded[i], err = x.anySupersedes(ctx, others[i], deliveries[i].Record)
		}
		return err
	})
	return superseded, err
}

func otherCopies(t *table, record store.Record, onlyAfter bool) (sequences []uint64) {
	const most = 8
	id, queued := queue.Identify(record)
	for candidate := range t.candidates(id) {
		if onlyAfter && candidate.sequence <= record.Sequence || len(sequences) == most {
			break
		}
		isOwn := candidate.sequence == record.Sequence && queue.StreamOf(record) == store.StreamWaiting
		if candidate.queued == uint32(queued) && !isOwn {
			sequences = append(sequences, candidate.sequence)
		}
	}
	return sequences
}

func (x *Index) anySupersedes(ctx context.Context, sequences []uint64, record store.Record) (bool, error) {
	for _, sequence := range sequences {
		other, found, err := x.waiting.read(ctx, sequence)
		if err != nil {
			return false, err
		}
		own, isPush := entryOf(queue.StreamOf(record), record)
		if found && isPush && other.supersedes(own) {
			return true, nil
		}
	}
	return false, nil
}
