package receipt

import (
	"context"
	"errors"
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
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/number"
)

// Batch gathers what some pushes leave to track, for one round trip.
type Batch struct {
	tracker  *Tracker
	records  []*record
	verdicts []*verdict
}

// NewBatch returns an empty batch.
func (t *Tracker) NewBatch() *Batch { return &Batch{tracker: t} }

// Add takes what was decided about the receipts of one push.
func (b *Batch) Add(j *job.Job, view *history.View, tracking decide.Tracking, routeName func() string) {
	for i, event := range tracking.Await {
		submission := string(view.Key) + "-" + strconv.Itoa(event.Attempt)
		if i > 0 { // another holder's is the first
			submission += "-" + strconv.FormatInt(time.Now().UnixNano(), 36)
		}
		b.await(j, routeName, &record{Kind: kindHead, Submission: submission, Queued: j.Sequence, Key: view.Key, Cursor: view.Cursor, Event: &event, Sender: number.Tail(j.From)})
	}
	if keep := tracking.Keep; keep != nil {
		b.mark(j, kindEarly, keep.Account, keep.Segments, j.Expiry)
	}
	if doubted := tracking.Doubted; doubted != nil {
		b.mark(j, kindEarly, doubted.Bearer, doubted.Segments, time.Now())
	}
	if discard := tracking.Discard; discard != nil {
		b.mark(j, kindClosed, discard.Bearer, discard.Segments, j.Expiry)
	}
}

// await completes the head of a push whose segments were all accepted.
func (b *Batch) await(j *job.Job, routeName func() string, head *record) {
	segments := acceptedAs(head.Event.SMSCIDs)
	account, keys := b.keys(head.Event.SMSC, segments)
	immediate := account != nil && account.terms.Immediate
	if len(keys) == 0 && !immediate && !head.Event.Next.IsZero() {
		return // it is not final because of a resend
	}
	head.Keys, head.Delivered, head.Push = keys, make([]bool, len(keys)), new(j.Original())
	if immediate {
		b.verdicts = append(b.verdicts, newVerdict(head, decide.Verdict{State: bus.Delivered}, closedBriefly))
		return
	}
	if len(keys) == 0 {
		b.verdicts = append(b.verdicts, unknown(head, "its account no longer asks for receipts"))
		return
	}
	distinct := account.distinct(keys, head.Submission)
	if !distinct {
		account.log.Warn("the SMSC gives no message id, or the same one again, so no receipt can be matched; " + account.terms.WithoutIDs)
		b.verdicts = append(b.verdicts, unknown(head, "the SMSC gave no message id, or the same one again, so no receipt can be matched"))
		b.mark(j, kindClosed, account.name, segments, j.Expiry) // or its receipts would be taken for an earlier push's
		return
	}
	account.metrics.AwaitsReceipt(head.Event.Time)
	head.subject, head.FirstOnly, head.InDoubt = subjectOf(account.name, keys[0]), account.terms.FirstOnly, j.InDoubt()
	head.Repeated = len(segments) > 1 && (head.Event.Attempt > 1 || j.Returns > 0)
	head.ValidUntil = validUntil(j.Expiry, head.Event.Time, account.terms).Unix()
	if account.terms.SendsAgain() && head.Event.Next.IsZero() {
		head.Sequel = new(decide.SequelOf(j, head.Event.Attempt, account.terms))
		head.Lane = queue.Lane(routeName(), j.Priority, j.Reference != nil)
	}
	b.records = append(b.records, head)
	for _, key := range keys[1:] {
		b.records = append(b.records, &record{
			Kind: kindPart, subject: subjectOf(account.name, key), Submission: head.Submission, Queued: j.Sequence, Head: keys[0], ValidUntil: head.ValidUntil,
		})
	}
}

func acceptedAs(ids []string) []job.Segment {
	segments := make([]job.Segment, len(ids))
	for i, id := range ids {
		segments[i] = job.Segment{Accepted: true, ID: id}
	}
	return segments
}

// mark notes segments that have no head. Early ones may get one until some time.
func (b *Batch) mark(j *job.Job, kind kind, bearer string, segments []job.Segment, until time.Time) {
	account, keys := b.keys(bearer, segments)
	for _, key := range keys {
		if key != "" {
			b.records = append(b.records, &record{
				Kind: kind, subject: subjectOf(account.name, key), Queued: j.Sequence,
				Until: until.Add(account.matchWindow()), History: j.Subject(), Key: j.Key(),
			})
		}
	}
}

// keys returns those of the accepted segments that asked for a receipt.
func (b *Batch) keys(bearer string, segments []job.Segment) (*account, []string) {
	account := b.tracker.accounts()[bearer]
	if account == nil {
		return nil, nil
	}
	return account, account.Keys(segments)
}

// distinct reports whether the keys can tell a submission's segments from all others.
func (a *account) distinct(keys []string, submission string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	previous := a.lastKey
	if submission == a.lastSubmission {
		previous = ""
	}
	a.lastKey, a.lastSubmission = keys[len(keys)-1], submission
	for i, key := range keys {
		if key == "" || key == previous || slices.Contains(keys[:i], key) {
			return false
		}
	}
	return true
}

// Commit stores the batch, after the events that it follows from. It fails only
// when ctx ends.
func (b *Batch) Commit(ctx context.Context) error {
	t := b.tracker
	for round, pending := 0, b.records; len(pending) > 0; round++ {
		pauseBefore(ctx, round)
		taken, err := t.put(ctx, pending)
		if err != nil {
			return err
		}
		pending, err = t.displace(ctx, taken)
		if err != nil {
			return err
		}
	}
	return t.announce(ctx, b.verdicts)
}

// pauseBefore slows a write that conflicts again and again, as it does while its
// reads come from a replica that is behind.
func pauseBefore(ctx context.Context, round int) {
	const prompt = 3
	if round >= prompt {
		loop.Sleep(ctx, 50*time.Millisecond)
	}
}

// put stores each record in place of the one at its sequence, or of none. It returns
// those that found another there, and those that had to be made smaller.
func (t *Tracker) put(ctx context.Context, pending []*record) (again []*record, err error) {
	writes := make([]*nats.Msg, len(pending))
	for i, r := range pending {
		writes[i] = store.Replacing(r.write(), r.sequence)
	}
	results := t.store.Write(ctx, writes...)
	now := time.Now()
	for i, r := range pending {
		switch err := results[i].Err; {
		case errors.Is(err, store.ErrAbandoned):
			return nil, err
		case errors.Is(err, store.ErrConflict):
			again = append(again, r)
		case err != nil && r.Push != nil && r.Push.Subject != "":
			r.Push, r.Event = new(job.Original), withoutWarnings(*r.Event)
			again = append(again, r)
		case err != nil:
			t.log.Error("a segment cannot be tracked, and its receipt will be unmatched", "error", err)
		case r.Submission != "":
			r.sequence = results[i].Sequence
			t.recent.keep(r, now)
		}
	}
	return again, nil
}

func withoutWarnings(event bus.Event) *bus.Event {
	event.Warnings = nil
	return &event
}

// displace ends the pushes whose ids the records take over. It returns the records
// that are still to be stored, each with the sequence that it replaces.
func (t *Tracker) displace(ctx context.Context, taken []*record) (pending []*record, err error) {
	if len(taken) == 0 {
		return nil, nil
	}
	subjects := make([]string, len(taken))
	for i, r := range taken {
		subjects[i] = r.subject
	}
	existing := map[string]store.Record{}
	err = t.store.Retry(ctx, "reading tracked segments", func() (err error) {
		existing, err = t.store.Last(ctx, store.StreamTracking, subjects)
		return err
	})
	if err != nil {
		return nil, err
	}
	var verdicts []*verdict
	for _, r := range taken {
		stored := existing[r.subject]
		old := readOrNil(stored)
		if !r.replaces(old) {
			continue
		}
		if old != nil && old.Kind == kindHead {
			verdicts = append(verdicts, unknown(old, "the SMSC gave its message id to another push before a receipt came"))
		}
		t.recent.take(r.subject, time.Now())
		r.sequence = stored.Sequence
		pending = append(pending, r)
	}
	return pending, t.announce(ctx, verdicts)
}

// readOrNil returns nil for a record that is absent, or that nothing could match.
func readOrNil(stored store.Record) *record {
	if stored.Msg == nil {
		return nil
	}
	r, err := parseRecord(stored)
	if err != nil {
		return nil
	}
	return r
}

func (r *record) write() *nats.Msg {
	switch r.Kind {
	case kindClosed:
		return store.Expiring(r.msg(), closedFailed)
	case kindEarly:
		// Nothing closes it if its push expires or is cancelled while it waits. After its
		// time it absorbs receipts, as a closed one does.
		return store.Expiring(r.msg(), max(time.Until(r.Until)+2*longestWait, closedFailed))
	default:
		return r.msg()
	}
}
