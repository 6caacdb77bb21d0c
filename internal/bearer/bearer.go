// Package bearer is what the delivery core and a way of reaching handsets know of
// each other. A bearer says whether it can carry a push, makes attempts, and
// reports outcomes and receipts. It never retries, and knows nothing of the store.
package bearer

import (
	"context"

	"github.com/pushd/pushd/internal/delivery/job"
)

// Bearer is one account, or the IP bearer. It is safe for concurrent use.
type Bearer interface {
	// Name is what events call it.
	Name() string
	// Check returns how many submits a push takes, or why it cannot be carried.
	Check(j *job.Job) (submits int, rejection *job.Rejection)
	Capacity() Capacity
	// Receipts returns nil if the bearer never has any.
	Receipts() Receipts

	// Run sends the source's pushes until ctx ends. It then finishes those that
	// it has begun, unless finish ends first.
	Run(ctx, finish context.Context, source Source)
	// Tried is closed once the first link has come up or failed.
	Tried() <-chan struct{}
	Status() Status
}

// Paced is a bearer whose rate can change while it runs.
type Paced interface {
	// SetRate takes segments a second, which may be infinite.
	SetRate(perSecond float64)
}

// Recaller is a bearer that can ask its network to give up segments.
type Recaller interface {
	// Recall returns an answer for each of the network's ids for a push's segments.
	Recall(ctx context.Context, j *job.Job, ids []string) []Recall
}

// Recall is the answer to the recall of one segment.
type Recall struct {
	// Outcome is Accepted if the segment will not be delivered. Else it is Unsent,
	// Unanswered or Failed.
	Outcome Outcome
	Detail  string
}

// Capacity tells the core how much to hold ready.
type Capacity struct {
	PerSecond float64 // segments; it may be infinite
	Unsettled int     // the most attempts that are taken and not yet settled
}

// Source is the core, as one bearer sees it.
type Source interface {
	// LinkChanged is told when a link that can send comes up or goes down. The
	// host is that of [Result].
	LinkChanged(host string, up bool)
	// Take waits for a push, and returns nil when ctx ends. Every attempt that it
	// returns must be settled.
	Take(ctx context.Context, host string) *Attempt
	// Settle returns once the outcomes are stored. A [Settler] calls it for
	// the attempts that were begun.
	Settle(attempts []*Attempt)
	// Amend takes the acceptance of an attempt that has ended in doubt. It
	// returns once that is stored.
	Amend(j *job.Job, accepted Result)
	// Reachable says that a handset which may have been away is back. It never blocks.
	Reachable(number string)
	// Tracks reports whether a segment that was sent, by any instance, has this key of
	// [Receipts.Keys]. It forgets a key some time after the push has ended.
	Tracks(ctx context.Context, key string) (bool, error)
	// Receive never blocks. It calls done once the receipt is stored, or cannot be
	// for now.
	Receive(receipt Receipt, done func(stored bool))
}
