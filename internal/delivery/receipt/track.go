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
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

// Batch gathers what some attempts leave to track, for one round trip.
type Batch struct {
	tracker  *Tracker
	records  []*record
	verdicts []verdict
}

// NewBatch returns an empty batch.
func (t *Tracker) NewBatch() *Batch { return &Batch{tracker: t} }

// Submitted awaits the receipts of a push whose segments were all accepted.
func (b *Batch) Submitted(j *job.Job, event bus.Event) {
	account, keys := b.keys(j)
	if len(keys) == 0 {
		return
	}
	head := &record{
		Kind: kindHead, subject: subjectOf(account.Name, keys[0]),
		Submission: strconv.FormatUint(j.Sequence, 36) + "-" + strconv.FormatInt(event.Time.UnixNano(), 36),
		Queued:     j.Sequence, Keys: keys, Delivered: make([]bool, len(keys)), Event: &event, Push: new(j.Original()),
	}
	if !account.distinct(keys) {
		b.verdicts = append(b.verdicts, unknown(head, "the SMSC gave no message id, or the same one again, so no receipt can be matched"))
		b.Abandoned(j) // or its receipts would be taken for an earlier push's
		return
	}
	account.metrics.AwaitsReceipt(event.Time)
	b.records = append(b.records, head)
	for _, key := range keys[1:] {
		b.records = append(b.records, &record{Kind: kindPart, subject: subjectOf(account.Name, key), Submission: head.Submission, Head: keys[0]})
	}
}

// Partial keeps the receipts of j's accepted segments until the rest follow.
func (b *Batch) Partial(j *job.Job) { b.mark(j, kindEarly) }

// Abandoned discards the receipts of j's accepted segments, which no longer
// decide anything.
func (b *Batch) Abandoned(j *job.Job) { b.mark(j, kindClosed) }

func (b *Batch) mark(j *job.Job, kind kind) {
	account, keys := b.keys(j)
	for _, key := range keys {
		if key != "" {
			b.records = append(b.records, &record{Kind: kind, subject: subjectOf(account.Name, key), Until: j.Expiry.Add(account.matchWindow)})
		}
	}
}

// keys returns those of j's accepted segments that asked for a receipt.
func (b *Batch) keys(j *job.Job) (*account, []string) {
	account := b.tracker.accounts[j.Account]
	var keys []string
	for i, segment := range j.Segments {
		if account != nil && segment.Accepted && account.Receipts.Asks(i, len(j.Segments)) {
			keys = append(keys, responseKey(segment.ID, account.ReceiptIDS))
		}
	}
	return account, keys
}

// distinct reports whether the keys can tell these segments from all others.
func (a *account) distinct(keys []string) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	previous := a.lastKey
	a.lastKey = keys[len(keys)-1]
	for i, key := range keys {
		if key == "" || key == previous || slices.Contains(keys[:i], key) {
			return false
		}
	}
	return true
}

// Commit stores the batch, after the events that it follows from. It returns
// false only when ctx has ended.
func (b *Batch) Commit(ctx context.Context) bool {
	t := b.tracker
	for pending := b.records; len(pending) > 0; {
		writes := make([]*nats.Msg, len(pending))
		for i, r := range pending {
			writes[i] = store.Replacing(r.write(), 0)
		}
		var again []*record
		var taken []string
		var failure error
		sequences, errs := t.store.Publish(ctx, writes)
		now := time.Now()
		for i, r := range pending {
			switch {
			case errors.Is(errs[i], store.ErrConflict):
				again, taken = append(again, r), append(taken, r.subject)
			case errs[i] != nil:
				again, failure = append(again, r), errs[i]
			case r.Submission != "":
				r.sequence = sequences[i]
				t.recent.keep(r, now)
			}
		}
		existing := map[string]*record{}
		if failure != nil && !t.store.Trouble(ctx, "tracking segments", failure) || !t.load(ctx, existing, taken) {
			return false
		}
		if !t.displace(ctx, again, existing) {
			return false
		}
		pending = slices.DeleteFunc(again, func(r *record) bool { _, written := existing[r.subject]; return written })
	}
	return t.announce(ctx, b.verdicts)
}

// displace stores the records whose subjects were found taken. An SMSC that
// restarts may use its ids again, and receipts then belong to the newer push.
func (t *Tracker) displace(ctx context.Context, records []*record, existing map[string]*record) bool {
	var verdicts []verdict
	latest := map[string]*nats.Msg{}
	for _, r := range records {
		old, taken := existing[r.subject]
		if !taken || old != nil && r.Submission != "" && old.Submission == r.Submission {
			continue // the second case is a write whose answer was lost
		}
		if old != nil && old.Kind == kindHead {
			verdicts = append(verdicts, unknown(old, "the SMSC gave its message id to another push before a receipt came"))
		}
		existing[r.subject], latest[r.subject] = r, r.write() // a later one of the batch may displace it in turn
	}
	return t.end(ctx, verdicts, map[string]*record{}) && t.store.Write(ctx, slices.Collect(maps.Values(latest))...)
}

func (r *record) write() *nats.Msg {
	switch r.Kind {
	case kindClosed:
		return closed(r.subject, closedFailed)
	case kindEarly:
		// Nothing closes it if its push expires or is cancelled while it waits.
		return store.Expiring(r.msg(), time.Until(r.Until)+2*longestWait)
	default:
		return r.msg()
	}
}
