package join

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const (
	sweepInterval = time.Second
	sweptAtOnce   = 64
)

// cursor is how far the index has read the stream.
type cursor struct {
	lock    loop.Lock
	created time.Time // of the stream
	next    uint64
}

// Incomplete returns how many sets wait for a segment, over all instances.
func (j *Joiner) Incomplete() int { return j.index.size() }

// Run ends the sets whose time is over, until ctx ends. Time in which this instance could
// not have taken a segment does not count.
func (j *Joiner) Run(ctx context.Context) {
	reachableSince := time.Now()
	loop.Every(ctx, sweepInterval, func() {
		err := j.catchUp(ctx)
		if err != nil {
			j.options.Store.Warn(ctx, "reading the sets of segments", err)
			reachableSince = time.Now()
			return
		}
		j.sweep(ctx, j.index.due(reachableSince, time.Now()))
	})
}

func (j *Joiner) sweep(ctx context.Context, subjects []string) {
	for batch := range slices.Chunk(subjects, sweptAtOnce) {
		var group sync.WaitGroup
		for _, subject := range batch {
			group.Go(func() { j.options.Store.Warn(ctx, "ending a set of segments", j.await(subject, j.endOverdue).Err) })
		}
		group.Wait()
		// What cannot be published now would hold up the next sweep for nothing.
		if ctx.Err() != nil || !slices.ContainsFunc(batch, j.index.lacks) {
			return
		}
	}
}

func (j *Joiner) endOverdue(r *record, now time.Time) {
	if r.Open != nil && now.Sub(r.Open.Touched) >= r.Open.wait(j.options.Timeout) {
		r.end(TimedOut, now)
	}
}

// catchUp reads what has been stored since the last call.
func (j *Joiner) catchUp(ctx context.Context) error {
	c := &j.cursor
	err := c.lock.Acquire(ctx)
	if err != nil {
		return err
	}
	defer c.lock.Release()
	state, err := j.options.Store.State(ctx, store.StreamSegments)
	if err != nil && !errors.Is(err, store.ErrMissing) {
		return err
	}
	// The stream has been deleted, or a power cut took its end.
	if c.next > 0 && (!state.Created.Equal(c.created) || state.LastSeq+1 < c.next) {
		j.index.clear()
		c.next = 0
	}
	c.created = state.Created
	if state.Msgs == 0 || state.LastSeq < c.next {
		return nil
	}
	query := store.Query{Subject: store.SubjectSegments + "*", From: max(c.next, 1)}
	for stored, err := range j.options.Store.Scan(ctx, store.StreamSegments, query) {
		if err != nil {
			return err
		}
		j.learn(stored)
		c.next = stored.Sequence + 1
		if stored.Sequence >= state.LastSeq {
			break
		}
	}
	return nil
}

func (j *Joiner) learn(stored store.Record) {
	if hasNoSets(stored) {
		j.index.note(stored.Subject, stored.Sequence, &record{}, 0)
		return
	}
	r, err := parseRecord(stored)
	if err != nil {
		j.options.Log.Error("a stored set of segments cannot be read", "error", err)
		return
	}
	j.index.note(stored.Subject, stored.Sequence, r, j.options.Timeout)
}
