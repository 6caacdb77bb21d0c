package join

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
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
	// hasCaughtUp means that it has once reached the end.
	hasCaughtUp atomic.Bool
}

// Incomplete returns how many sets wait for a segment, over all instances.
func (j *Joiner) Incomplete() int { return j.index.size() }

// Run ends the sets whose time is over, until ctx ends. Time in which this instance could
// not have taken a segment does not count.
func (j *Joiner) Run(ctx context.Context) {
	reachableSince := time.Now()
	loop.Every(ctx, sweepInterval, func() {
		j.journal.forgetOld(time.Now())
		err := j.catchUp(ctx)
		if err != nil {
			j.options.Store.Warn(ctx, "reading the sets of segments", err)
			reachableSince = time.Now()
			return
		}
		j.sweep(ctx, j.index.due(reachableSince, time.Now()))
	})
}

func (j *Joiner) sweep(ctx context.Context, keys []key) {
	for batch := range slices.Chunk(keys, sweptAtOnce) {
		var group sync.WaitGroup
		for _, k := range batch {
			group.Go(func() { j.options.Store.Warn(ctx, "ending a set of segments", j.await(k, j.endOverdue).Err) })
		}
		group.Wait()
		// What cannot be published now would hold up the next sweep for nothing.
		if ctx.Err() != nil || !slices.ContainsFunc(batch, j.index.lacks) {
			return
		}
	}
}

func (j *Joiner) endOverdue(r *record, now time.Time) {
	r.review(now)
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
	err = j.readOn(ctx, c)
	if err == nil {
		c.hasCaughtUp.Store(true)
	}
	return err
}

func (j *Joiner) readOn(ctx context.Context, c *cursor) error {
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
	// With any other filter the server counts the matching subjects for each page.
	query := store.Query{Subject: ">", From: max(c.next, 1)}
	for stored, err := range j.options.Store.Scan(ctx, store.StreamSegments, query) {
		if err != nil {
			return err
		}
		err = j.learn(stored)
		if err != nil {
			j.options.Log.Error("a stored record of segments cannot be read", "error", err)
		}
		c.next = stored.Sequence + 1
		if stored.Sequence >= state.LastSeq {
			break
		}
	}
	return nil
}

func (j *Joiner) learn(stored store.Record) error {
	k, isSet := keyIn(stored.Subject)
	switch {
	case j.journal.wrote(stored.Subject):
		return nil
	case strings.HasPrefix(stored.Subject, subjectJournal):
		keys, err := j.journal.learn(stored.Data, stored.Time)
		j.index.makeDue(keys) // a set under such a key may be a part of that message
		return err
	case !isSet:
		return errors.New("its subject is not that of a set")
	case hasNoSets(stored):
		j.index.note(k, stored.Sequence, &record{}, 0)
		return nil
	}
	r, err := parseRecord(stored)
	if err != nil {
		return err
	}
	j.index.note(k, stored.Sequence, r, j.options.Timeout)
	if r.Open != nil && j.journal.history(k).find(r.Open.Parts...) != nil && r.Open.count(isKnown) == 0 {
		j.index.makeDue([]key{k})
	}
	return nil
}
