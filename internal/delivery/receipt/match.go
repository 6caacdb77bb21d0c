package receipt

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
	"github.com/pushd/pushd/internal/loop"
)

const (
	// headStart lets a receipt that came on its response's heels find the
	// record at the first look.
	headStart = 10 * time.Millisecond
	// A receipt waits between two looks for half its age, within these bounds.
	shortestWait = 50 * time.Millisecond
	longestWait  = time.Minute
)

// pending is a receipt being matched.
type pending struct {
	notice
	again bool // it must be looked at later
}

// matchStored matches the receipts in a batch, and puts those that must wait on a
// timer. Matching a receipt twice does no harm, so it needs no lease.
func (t *Tracker) matchStored(ctx context.Context, batch []*store.Delivery) {
	loop.Sleep(ctx, min(headStart-time.Since(batch[len(batch)-1].Time), headStart))
	read, groups := t.readStored(ctx, batch)
	err := t.matchAll(ctx, slices.Concat(groups...))
	if err != nil {
		t.store.Release(read...)
		return
	}
	var done []*store.Delivery
	var moves []store.Move
	for i, group := range groups {
		later := laterMsg(group)
		if later == nil {
			done = append(done, read[i])
			continue
		}
		// A waiting push can have the same key in its own stream.
		moves = append(moves, store.Move{From: read[i], To: store.Once(later, "receipts-"+read[i].Key())})
	}
	t.store.Ack(ctx, done...)
	for _, move := range t.store.Move(ctx, moves) {
		t.log.Error("receipts are too large for NATS to store again, and are dropped")
		t.store.Ack(ctx, move.From)
	}
}

func (t *Tracker) readStored(ctx context.Context, batch []*store.Delivery) (read []*store.Delivery, groups [][]*pending) {
	for _, d := range batch {
		list, err := parseNotices(d.Data)
		if errors.Is(err, store.ErrLaterFormat) {
			t.log.Error("stored receipts are left for a later version", "error", err)
			t.store.Return(ctx, d, time.Minute)
			continue
		}
		if err != nil {
			t.log.Error("stored receipts cannot be read, and are dropped", "error", err)
			list = nil
		}
		group := make([]*pending, len(list))
		for i, n := range list {
			group[i] = &pending{notice: n}
		}
		read, groups = append(read, d), append(groups, group)
	}
	return read, groups
}

// laterMsg returns the timer for those of a group that must wait, or nil.
func laterMsg(group []*pending) *nats.Msg {
	var left []notice
	for _, p := range group {
		if p.again {
			left = append(left, p.notice)
		}
	}
	if len(left) == 0 {
		return nil
	}
	wait := min(max(time.Since(left[0].Received)/2, shortestWait), longestWait)
	return timer.At(noticesMsg(left), time.Now().Add(wait))
}

// matchAll fails only when ctx ends.
func (t *Tracker) matchAll(ctx context.Context, receipts []*pending) error {
	now := time.Now()
	known, err := t.loadFor(ctx, receipts, now)
	if err != nil {
		return err
	}
	byHead := map[*record][]*pending{}
	var strays, waiting []*pending
	for _, p := range receipts {
		switch f, key, head := match(p.notice, known, now); f {
		case matched:
			p.Key, p.Fallback = key, ""
			byHead[head] = append(byHead[head], p)
		case stray:
			strays = append(strays, p)
		case early:
			waiting = append(waiting, p)
		case spent:
		}
	}
	err = t.applyAll(ctx, byHead, known)
	if err != nil {
		return err
	}
	err = t.deferEarly(ctx, waiting, known, now)
	if err != nil {
		return err
	}
	return t.deferUnmatched(ctx, strays)
}

// loadFor reads the receipts' records, and then the heads of those that are parts.
func (t *Tracker) loadFor(ctx context.Context, receipts []*pending, now time.Time) (records, error) {
	known := records{}
	var subjects []string
	for _, p := range receipts {
		for _, key := range p.keys(now) {
			subjects = append(subjects, subjectOf(p.Account, key))
		}
	}
	err := t.load(ctx, known, subjects)
	if err != nil {
		return nil, err
	}
	subjects = subjects[:0]
	for _, r := range known {
		if r != nil && r.Kind == kindPart {
			subjects = append(subjects, r.headSubject())
		}
	}
	return known, t.load(ctx, known, subjects)
}

// applyAll applies receipts to their heads. A head that stays open is replaced only
// if no other instance has changed it meanwhile.
func (t *Tracker) applyAll(ctx context.Context, byHead map[*record][]*pending, known records) error {
	var verdicts []*verdict
	var updates []*nats.Msg
	var updatedBy [][]*pending
	for head, group := range byHead {
		receipts := make([]bearer.Receipt, len(group))
		for i, p := range group {
			receipts[i] = p.Receipt
		}
		sum := apply(head, receipts)
		switch {
		case sum.verdict == nil:
			head.Delivered, head.Unknown = sum.delivered, sum.unknown
			updates = append(updates, store.Replacing(head.msg(), head.sequence))
			updatedBy = append(updatedBy, group)
			continue
		case sum.failure == nil:
			verdicts = append(verdicts, newVerdict(head, *sum.verdict, closedDelivered))
		default:
			decided := afterFailure(head, sum, t.cancelled(head.job()), t.live.Load().retry, time.Now())
			verdicts = append(verdicts, newVerdict(head, decided, closedFailed))
		}
		if a := t.accounts()[head.Event.SMSC]; a != nil {
			a.metrics.Decided(group[len(group)-1].Received.Sub(head.Event.Time))
		}
	}
	for i, result := range t.store.Try(ctx, updates...) {
		for _, p := range updatedBy[i] {
			p.again = result.Err != nil && !errors.Is(result.Err, store.ErrUnstorable)
		}
	}
	return t.end(ctx, verdicts, known)
}
