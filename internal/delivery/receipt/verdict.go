package receipt

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/cancel"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/jet/store"
)

// verdict is how one submission of a push ended.
type verdict struct {
	head   *record
	state  bus.State
	reason bus.Reason
	detail string
	linger time.Duration // how long its closed records stay
}

func unknown(head *record, detail string) verdict {
	return verdict{head, bus.Unknown, bus.NoReceipt, detail, closedBriefly}
}

// end stores the verdicts and only then closes their records, or a crash between
// the two would lose one. records holds what has been read already. It returns
// false only when ctx has ended.
func (t *Tracker) end(ctx context.Context, verdicts []verdict, records map[string]*record) bool {
	return t.announce(ctx, verdicts) && t.closeRecords(ctx, verdicts, records)
}

// announce stores one event for each verdict, however many instances reach it.
func (t *Tracker) announce(ctx context.Context, verdicts []verdict) bool {
	now := time.Now()
	var resends []cancel.Push
	for _, v := range verdicts {
		if now.Before(v.head.Event.Next) {
			resends = append(resends, v.head.cancellable())
		}
	}
	cancelled, err := cancel.Among(ctx, t.store, resends)
	for err != nil {
		if !t.store.Trouble(ctx, "reading cancels", err) {
			return false
		}
		cancelled, err = cancel.Among(ctx, t.store, resends)
	}
	var writes []*nats.Msg
	for _, v := range verdicts {
		event := v.event(now, cancelled[v.head.cancellable()])
		if kept := report.Keep(&event, func() job.Original { return *v.head.Push }); kept != nil {
			writes = append(writes, kept)
		}
		writes = append(writes, store.Once(t.reporter.Event(event), v.head.Submission))
	}
	return t.store.Write(ctx, writes...)
}

func (r *record) cancellable() cancel.Push {
	return cancel.Push{Origin: r.Event.Origin, ID: r.Event.ID, Sequence: r.Queued}
}

// event announces a resend only if that is still to come. Once one has fallen
// due, the last word is its own.
func (v verdict) event(now time.Time, cancelled bool) bus.Event {
	event := *v.head.Event
	event.State, event.Reason, event.Detail = v.state, v.reason, v.detail
	event.Time, event.Final = now, event.Next.IsZero() || cancelled
	if cancelled || !now.Before(event.Next) {
		event.Next = time.Time{}
	}
	return event
}

// closeRecords spares a record whose id the SMSC has since given to another push.
func (t *Tracker) closeRecords(ctx context.Context, verdicts []verdict, records map[string]*record) bool {
	for len(verdicts) > 0 {
		var subjects []string
		var owners []verdict
		for _, v := range verdicts {
			for _, key := range v.head.Keys {
				subjects, owners = append(subjects, subjectOf(v.head.Event.SMSC, key)), append(owners, v)
			}
		}
		if !t.load(ctx, records, subjects) {
			return false
		}
		var writes []*nats.Msg
		var writers []verdict
		for i, subject := range subjects {
			if r := records[subject]; r != nil && r.Submission == owners[i].head.Submission {
				writes, writers = append(writes, store.Replacing(closed(subject, owners[i].linger), r.sequence)), append(writers, owners[i])
			}
		}
		verdicts, records = nil, map[string]*record{}
		var failure error
		for i, err := range t.store.Try(ctx, writes) {
			if err != nil {
				verdicts = append(verdicts, writers[i])
			}
			if err != nil && !errors.Is(err, store.ErrConflict) {
				failure = err
			}
		}
		verdicts = slices.Compact(verdicts)
		if failure != nil && !t.store.Trouble(ctx, "closing tracked segments", failure) {
			return false
		}
	}
	return true
}
