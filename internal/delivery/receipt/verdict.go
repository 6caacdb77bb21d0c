package receipt

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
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

// end stores the verdicts and the pushes that go again, and only then closes their
// records, or a crash in between would lose one. known holds what has been read already. It fails only
// when ctx ends.
func (t *Tracker) end(ctx context.Context, verdicts []*verdict, known records) error {
	err := t.announce(ctx, verdicts)
	if err == nil {
		err = t.sendAgain(ctx, verdicts)
	}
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
	// Unless the push can go again, nothing but the verdict follows a submitted event. So
	// the history need not be read, unless the stream has dropped that event.
	now, firstKept := time.Now(), t.firstEvent.Load()
	for _, v := range verdicts {
		v.firstKept = firstKept
		if v.head.Event.Next.IsZero() && v.head.Sequel == nil && v.view.Cursor >= max(firstKept, 1) {
			v.view.ReadAt = now
		}
	}
	abandoned := history.Append(ctx, t.history, verdicts)
	if len(abandoned) > 0 {
		return store.ErrAbandoned
	}
	return nil
}

// sendAgain stores the pushes whose history says that they go again. It may be another
// instance that wrote this, and stopped before it had stored the push.
func (t *Tracker) sendAgain(ctx context.Context, verdicts []*verdict) error {
	var copies []*nats.Msg
	var owners []*verdict
	for _, v := range verdicts {
		next := v.view.Owed(v.head.Event.Attempt)
		if next == nil || v.head.Lane == "" {
			continue
		}
		original := *v.head.Push
		original.Header = maps.Clone(original.Header)
		msg, err := queue.Waiting(original, *next, v.head.Lane)
		if err != nil {
			return err
		}
		key := "again-" + string(v.view.Key) + "-" + strconv.Itoa(next.Attempts)
		copies, owners = append(copies, store.Once(timer.At(msg, next.Due), key)), append(owners, v)
	}
	if len(copies) == 0 {
		return nil
	}
	var unstorable []tooLarge
	for i, result := range t.store.Write(ctx, copies...) {
		if errors.Is(result.Err, store.ErrAbandoned) {
			return result.Err
		}
		if result.Err != nil {
			unstorable = append(unstorable, tooLarge{owners[i]})
		}
	}
	abandoned := history.Append(ctx, t.history, unstorable)
	if len(abandoned) > 0 {
		return store.ErrAbandoned
	}
	return t.store.Retry(ctx, "syncing "+store.StreamWaiting, func() error { return t.store.Sync(ctx, store.StreamWaiting) })
}

// tooLarge ends a push that was to go again, and cannot be stored.
type tooLarge struct{ *verdict }

// Entry implements [history.Author].
func (v tooLarge) Entry() *decide.Entry {
	if v.view.Owed(v.head.Event.Attempt) == nil {
		return nil
	}
	event := v.view.Again.Event
	event.State, event.Time, event.Next, event.Final = bus.Failed, time.Now(), time.Time{}, true
	event.Warnings = append(slices.Clip(event.Warnings), "it is too large for NATS to store again, so it is not retried")
	return &decide.Entry{Event: event}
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
