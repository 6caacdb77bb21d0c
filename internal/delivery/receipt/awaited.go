package receipt

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

// Awaited is a submission whose receipts have not yet decided it.
type Awaited struct {
	Job     *job.Job // not admitted
	Account string
	// IDs has the network's ids for the segments that are not known to be delivered.
	IDs []string
	// Last means that no resend was planned after it.
	Last bool

	head *record
}

// FollowsCancels reports whether a cancel can change what becomes of a submitted push.
func (t *Tracker) FollowsCancels() bool {
	for _, a := range t.accounts() {
		if a.followsCancels() {
			return true
		}
	}
	return false
}

func (a *account) followsCancels() bool { return a.terms.Recalls || a.terms.SendsAgain() }

// Awaiting returns what is awaited of a submitted event, or nil if nothing is that a
// cancel could change.
func (t *Tracker) Awaiting(ctx context.Context, key job.Key, submitted bus.Event) (*Awaited, error) {
	a := t.accounts()[submitted.SMSC]
	if a == nil || !a.followsCancels() {
		return nil, nil
	}
	keys := a.Keys(acceptedAs(submitted.SMSCIDs))
	if len(keys) == 0 || keys[0] == "" {
		return nil, nil
	}
	head, err := t.awaitHead(ctx, subjectOf(a.name, keys[0]), key, submitted.Time)
	if head == nil {
		return nil, err
	}
	ids := slices.Clone(head.Event.SMSCIDs)
	for i, delivered := range head.Delivered {
		if delivered {
			ids[head.segmentOf(i)] = ""
		}
	}
	return &Awaited{
		Job: head.job(), Account: a.name, IDs: slices.DeleteFunc(ids, func(id string) bool { return id == "" }),
		Last: head.Event.Next.IsZero(), head: head,
	}, nil
}

// awaitHead waits a moment for the head of a push that has only just been submitted,
// since that is stored after the event.
func (t *Tracker) awaitHead(ctx context.Context, subject string, key job.Key, submitted time.Time) (*record, error) {
	const lag, pause = 500 * time.Millisecond, 20 * time.Millisecond
	for ctx.Err() == nil {
		stored, _, err := t.store.Newest(ctx, store.StreamTracking, subject)
		r := readOrNil(stored)
		if r != nil && r.Kind == kindHead && r.Key == key {
			return r, nil
		}
		if err != nil || time.Since(submitted).Abs() > lag {
			return nil, err
		}
		loop.Sleep(ctx, pause)
	}
	return nil, ctx.Err()
}

// Recalled ends a push of whose last submission the network has given up some segments.
// It returns the push's final event, which a receipt may have stored first, or nil.
func (t *Tracker) Recalled(ctx context.Context, a *Awaited, withdrawn int) (*decide.Entry, error) {
	decided := decide.Verdict{Detail: fmt.Sprintf("the SMSC withdrew %d of %d segments", withdrawn, a.head.Event.Segments)}
	decided.State, decided.Reason = a.head.afterRecall(withdrawn)
	if decided.State == bus.Unknown {
		decided.Detail += ", but it or the handset may have a copy from an earlier attempt"
	}
	v := newVerdict(a.head, decided, closedFailed)
	err := t.end(ctx, []*verdict{v}, records{})
	return v.view.Final, err
}
