package receipt

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

// verdict is how one submission of a push ended, on its way to the push's history.
type verdict struct {
	decide.Verdict
	head      *record
	view      history.View
	linger    time.Duration // how long its closed records stay
	firstKept uint64        // the oldest sequence in the status stream
}

func newVerdict(head *record, decided decide.Verdict, linger time.Duration) *verdict {
	view := history.View{Subject: head.Event.Subject(), Key: head.Key, Since: head.Event.Time, Cursor: head.Cursor, Judging: true}
	if head.Key == "" {
		view.Key, view.Unkeyed, view.DuplicateKey = job.NewKey(head.Queued, time.Time{}), true, head.Submission
	}
	return &verdict{Verdict: decided, head: head, view: view, linger: linger}
}

func unknown(head *record, detail string) *verdict {
	return newVerdict(head, decide.Verdict{State: bus.Unknown, Reason: bus.NoReceipt, Detail: detail}, closedBriefly)
}

// View implements [history.Author].
func (v *verdict) View() *history.View { return &v.view }

// Entry implements [history.Author].
func (v *verdict) Entry() *decide.Entry {
	// Once its events have been dropped, nothing shows whether a push with resends has
	// ended. A verdict that is not final could then follow its final event.
	dropped := v.view.Attempt == nil && (v.view.Cursor == 0 || v.head.Cursor < v.firstKept)
	if dropped && !v.view.Unkeyed && !v.head.Event.Next.IsZero() {
		return nil
	}
	return decide.Judge(*v.head.Event, v.Verdict, v.view.History, time.Now())
}

// MayReport implements [history.Author]. What a receipt says is true for any instance.
func (*verdict) MayReport() bool { return true }

// Original implements [history.Author].
func (v *verdict) Original() job.Original { return *v.head.Push }

// end stores the verdicts and only then closes their records, or a crash between
// the two would lose one. known holds what has been read already. It fails only
// when ctx ends.
func (t *Tracker) end(ctx context.Context, verdicts []*verdict, known records) error {
	err := t.announce(ctx, verdicts)
	for round := 0; err == nil && len(verdicts) > 0; round++ {
		pauseBefore(ctx, round)
		verdicts, err = t.closeRecords(ctx, verdicts, known)
		known = records{}
	}
	return err
}

func (t *Tracker) announce(ctx context.Context, verdicts []*verdict) error {
	if len(verdicts) == 0 {
		return nil
	}
	// Without a resend, nothing but the verdict follows a submitted event. So the
	// history need not be read, unless the stream has dropped that event.
	now, firstKept := time.Now(), t.firstEvent.Load()
	for _, v := range verdicts {
		v.firstKept = firstKept
		if v.head.Event.Next.IsZero() && v.view.Cursor >= max(firstKept, 1) {
			v.view.ReadAt = now
		}
	}
	abandoned := history.Append(ctx, t.history, verdicts)
	if len(abandoned) > 0 {
		return store.ErrAbandoned
	}
	return nil
}

// closeRecords spares a record whose id the SMSC has since given to another push.
// It returns the verdicts whose records had changed, and must be read again.
func (t *Tracker) closeRecords(ctx context.Context, verdicts []*verdict, known records) (changed []*verdict, err error) {
	var subjects []string
	var owners []*verdict
	for _, v := range verdicts {
		for _, key := range v.head.Keys {
			subjects, owners = append(subjects, subjectOf(v.head.Event.SMSC, key)), append(owners, v)
		}
	}
	err = t.load(ctx, known, subjects)
	if err != nil {
		return nil, err
	}
	var writes []*nats.Msg
	var writers []*verdict
	for i, subject := range subjects {
		r := known[subject]
		if r != nil && r.Kind != kindClosed && r.Submission == owners[i].head.Submission {
			writes, writers = append(writes, r.closed(owners[i].linger)), append(writers, owners[i])
		}
	}
	for i, result := range t.store.Write(ctx, writes...) {
		if errors.Is(result.Err, store.ErrAbandoned) {
			return nil, result.Err
		}
		if errors.Is(result.Err, store.ErrConflict) {
			changed = append(changed, writers[i])
		}
	}
	return slices.Compact(changed), nil
}
