// Package join makes one push of the segments that a client sends one by one.
//
// A set of segments is one record, which any instance replaces with a conditional write.
// The segment that completes a set publishes the push, under an id that is in the record,
// and only then closes the record. So after a crash the work is done again, and not lost.
// Segments that all come at one time need no record, and are published at once.
package join

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

// Queue is where the pushes go.
type Queue interface {
	// Check runs the daemon's checks, and returns the message even if it fails them.
	Check(push bus.Push) Checked
	// Used reports whether a push with this id waits or has an event.
	Used(ctx context.Context, origin, id string) (bool, error)
}

// Checked is a push that can be stored.
type Checked struct {
	LinkUp    bool
	Rejection *job.Rejection
	Msg       *nats.Msg // nil where a field cannot travel in a header
}

// Options is what a joiner is made from.
type Options struct {
	Store *store.Store
	Queue Queue
	// MakeStream makes the stream of the sets, which exists only where it has been needed.
	MakeStream func(ctx context.Context) error
	// Timeout is how long a set waits for its next segment.
	Timeout time.Duration
	// MaxSets bounds the incomplete sets of one origin.
	MaxSets int
	// MaxSegments is that of a push as it leaves.
	MaxSegments int
	Log         *slog.Logger
}

// Joiner is safe for concurrent use.
type Joiner struct {
	options Options
	started time.Time
	index   *index
	cursor  cursor
	journal *journal

	mu sync.Mutex
	// pending has an entry for each key that a goroutine is working on.
	pending map[key][]*request
}

// New returns a joiner. Without Run, its incomplete sets do not end.
func New(options Options) *Joiner {
	return &Joiner{
		options: options, started: time.Now(), index: newIndex(), cursor: cursor{lock: loop.NewLock()},
		journal: newJournal(), pending: map[key][]*request{},
	}
}

// maxSize is a size beyond which no set can be sent, so that none is stored either.
func (j *Joiner) maxSize() int {
	const perSegment = 2 * 160 // a text of the default alphabet, given in UTF-8 or UCS-2
	return min(j.options.MaxSegments*perSegment, bus.MaxBodySize)
}

// Holds reports whether a push of this id is still an incomplete set.
func (j *Joiner) Holds(ctx context.Context, origin, pushID string) (bool, error) {
	err := j.catchUp(ctx)
	_, held := j.index.keyOf(origin, pushID)
	return held, err
}

// Cancel gives up an incomplete set. It returns false if there is none with this id.
func (j *Joiner) Cancel(ctx context.Context, origin, pushID string) (cancelled bool, err error) {
	err = j.catchUp(ctx)
	k, held := j.index.keyOf(origin, pushID)
	if err != nil || !held {
		return false, err
	}
	result := j.await(k, func(r *record, now time.Time) {
		cancelled = r.Open != nil && r.Open.ID == pushID
		if cancelled {
			r.end(Cancelled, now)
		}
	})
	return cancelled, result.Err
}

// await changes a record, and returns once the sets that this ended have been published.
func (j *Joiner) await(k key, change func(*record, time.Time)) Result {
	results := make(chan Result, 1)
	j.enqueue(k, &request{change: change, done: func(result Result) { results <- result }})
	return <-results
}
