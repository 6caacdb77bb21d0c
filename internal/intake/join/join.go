// Package join makes one push of the segments that a client sends one by one.
//
// A set of segments is one record, which any instance replaces with a conditional write.
// The segment that completes a set publishes the push, under an id that is in the record,
// and only then closes the record. So after a crash the work is done again, and not lost.
package join

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

// Queue is where the pushes go.
type Queue interface {
	// Check runs the daemon's checks, and returns how to store the push even if it fails them.
	Check(push bus.Push) Checked
	// Used reports whether a push with this id waits or has an event.
	Used(ctx context.Context, origin, id string) (bool, error)
}

// Checked is a push that can be stored.
type Checked struct {
	LinkUp    bool
	Rejection *job.Rejection
	Store     func(ctx context.Context) error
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

	mu sync.Mutex
	// pending has an entry for each subject that a goroutine is working on.
	pending map[string][]*request
}

// New returns a joiner. Without Run, its incomplete sets do not end.
func New(options Options) *Joiner {
	return &Joiner{
		options: options, started: time.Now(), index: newIndex(), cursor: cursor{lock: loop.NewLock()}, pending: map[string][]*request{},
	}
}

// Add stores a segment, or a whole message, and then calls done, perhaps on another
// goroutine. Segments of one set are taken in the order of the calls.
func (j *Joiner) Add(segment *Segment, done func(Result)) {
	if segment.isWhole() {
		go func() { done(j.addWhole(segment)) }()
		return
	}
	// What is wrong with the envelope is said at once, and not after the last segment.
	probe := segment.Push
	probe.ID, probe.Kind, probe.Body, probe.Ports, probe.Coding = "", "", []byte{0}, bus.Ports{Destination: 1}, 0
	checked := j.options.Queue.Check(probe)
	if checked.Rejection != nil {
		done(Result{Rejection: checked.Rejection})
		return
	}
	j.enqueue(segment.subject(), &request{segment: segment, unusedID: newPushID(), linkUp: checked.LinkUp, done: done})
}

func (j *Joiner) addWhole(segment *Segment) Result {
	whole := set{ID: newPushID(), Total: 1}
	whole.insert(partOf(segment), envelopeOf(segment))
	checked, err := j.check(&whole)
	if err != nil || checked.Rejection != nil {
		return Result{Rejection: checked.Rejection, Err: err}
	}
	return Result{PushID: whole.ID, LinkUp: checked.LinkUp, Err: checked.Store(context.Background())}
}

// maxSize is a size beyond which no set can be sent, so that none is stored either.
func (j *Joiner) maxSize() int {
	const perSegment = 2 * 160 // a text of the default alphabet, given in UTF-8 or UCS-2
	return min(j.options.MaxSegments*perSegment, bus.MaxBodySize)
}

// Holds reports whether a push of this id is still an incomplete set.
func (j *Joiner) Holds(ctx context.Context, origin, pushID string) (bool, error) {
	err := j.catchUp(ctx)
	_, held := j.index.subjectOf(origin, pushID)
	return held, err
}

// Cancel gives up an incomplete set. It returns false if there is none with this id.
func (j *Joiner) Cancel(ctx context.Context, origin, pushID string) (cancelled bool, err error) {
	err = j.catchUp(ctx)
	subject, held := j.index.subjectOf(origin, pushID)
	if err != nil || !held {
		return false, err
	}
	result := j.await(subject, func(r *record, now time.Time) {
		cancelled = r.Open != nil && r.Open.ID == pushID
		if cancelled {
			r.end(Cancelled, now)
		}
	})
	return cancelled, result.Err
}

// await changes a record, and returns once the sets that this ended have been published.
func (j *Joiner) await(subject string, change func(*record, time.Time)) Result {
	results := make(chan Result, 1)
	j.enqueue(subject, &request{change: change, done: func(result Result) { results <- result }})
	return <-results
}
