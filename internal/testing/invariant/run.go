package invariant

import (
	"time"

	"github.com/pushd/pushd/bus"
)

// Run is what a test saw, once nothing more could happen. Events, segments and
// cancels of an id that is not among Pushes are ignored, since nothing is
// promised for a publish that was not acknowledged.
type Run struct {
	Pushes   []Push
	Events   []bus.Event // in stream order
	Segments []Segment   // in any order
	Cancels  []Cancel

	// MaxRepeats is how many segments, over all pushes, the SMSCs may have
	// accepted again. Planned resends do not count, nor those after a failed receipt.
	MaxRepeats int
	// Transit is how long after its push's expiry a segment may still arrive.
	Transit time.Duration
}

// Push is an acknowledged publish. Its id is unique in the run.
type Push struct {
	ID        string
	Segments  int
	Expiry    time.Time // zero if it lies beyond the run
	NotBefore time.Time
	Resends   int // the waits in Push-Resend

	// MayBeUnknown allows the end `unknown`, for a push that a fault may have
	// left in doubt or without a receipt.
	MayBeUnknown bool
	// MayBeRejected allows the end `rejected`, for a push that is not valid.
	MayBeRejected bool
	// MayBeErased allows it to have no final event, because the test deleted a
	// stream that held the push or its events.
	MayBeErased bool
}

// Segment is one submit that reached an SMSC.
type Segment struct {
	PushID  string
	Part    int // from 1
	Time    time.Time
	Outcome Outcome
	SMSCID  string  // if accepted
	Receipt Receipt // if accepted
}

// Outcome is what the SMSC did with a segment, whether or not pushd heard of it.
type Outcome int

// The outcomes.
const (
	Accepted Outcome = iota
	RefusedForNow
	RefusedForGood
	Dropped // neither accepted nor refused
)

// Receipt is the last word that the SMSC gave on a segment.
type Receipt int

// The receipts.
const (
	ReceiptNotAsked Receipt = iota
	ReceiptMissing          // asked for, and none came, or one that decides nothing
	ReceiptDelivered
	ReceiptFailed // undeliverable, rejected or deleted
	ReceiptExpired
	ReceiptWithdrawn // by a cancel_sm, whether or not a receipt says so
)

// Cancel is a request to cancel, answered or not.
type Cancel struct {
	PushID  string
	Result  bus.CancelResult // empty if no reply came
	Replied time.Time
}
