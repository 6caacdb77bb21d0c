package receipt

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
	"github.com/pushd/pushd/smpp"
)

const (
	// headStart lets a receipt that came on its response's heels find the
	// record at the first look.
	headStart = 10 * time.Millisecond
	// settled is when a missing record is unlikely to be merely late.
	settled = 2 * time.Second
	// longestWait is the most that a receipt waits between two looks.
	longestWait = time.Minute
)

// pending is a receipt being matched.
type pending struct {
	notice
	again bool // it must be looked at later
}

// matchStored matches the receipts in a batch, and puts those that must wait
// back for later.
func (t *Tracker) matchStored(ctx context.Context, batch []*store.Delivery) {
	time.Sleep(min(headStart-time.Since(batch[len(batch)-1].Time), headStart))
	var read []*store.Delivery
	var groups [][]*pending
	for _, d := range batch {
		var stored notices
		if err := errors.Join(json.Unmarshal(d.Data, &stored), store.CheckFormat(stored.Format)); err != nil {
			t.reporter.Log.Error("stored receipts cannot be read, and are left for a later version", "error", err)
			t.store.Return(d, time.Minute)
			continue
		}
		group := make([]*pending, len(stored.Notices))
		for i, n := range stored.Notices {
			group[i] = &pending{notice: n}
		}
		read, groups = append(read, d), append(groups, group)
	}
	if !t.match(ctx, slices.Concat(groups...)) {
		return
	}
	var writes []*nats.Msg
	for i, group := range groups {
		var left []notice
		for _, p := range group {
			if p.again {
				left = append(left, p.notice)
			}
		}
		if len(left) > 0 {
			wait := min(max(time.Since(left[0].Received)/2, 50*time.Millisecond), longestWait)
			writes = append(writes, store.Once(timer.At(noticesMsg(left), time.Now().Add(wait)), read[i].Key()))
		}
	}
	if t.store.Write(ctx, writes...) {
		t.store.Ack(ctx, read...)
	}
}

func (t *Tracker) match(ctx context.Context, receipts []*pending) bool {
	records := map[string]*record{}
	var subjects []string
	for _, p := range receipts {
		subjects = append(subjects, subjectOf(p.Account, p.Key))
		if p.mayFallBack() {
			subjects = append(subjects, subjectOf(p.Account, p.Fallback))
		}
	}
	if !t.load(ctx, records, subjects) {
		return false
	}
	subjects = subjects[:0]
	for _, p := range receipts {
		if _, r := p.find(records); r != nil && r.Kind == kindPart {
			subjects = append(subjects, subjectOf(p.Account, r.Head))
		}
	}
	if !t.load(ctx, records, subjects) {
		return false
	}

	byHead := map[*record][]*pending{}
	var strays []*pending
	for _, p := range receipts {
		key, r := p.find(records)
		switch head := headOf(p.Account, r, records); {
		case r == nil || r.Kind == kindPart && records[subjectOf(p.Account, r.Head)] == nil:
			strays = append(strays, p)
		case r.Kind == kindEarly:
			p.again = time.Now().Before(r.Until)
		case head != nil:
			p.Key, p.Fallback = key, ""
			byHead[head] = append(byHead[head], p)
		default:
			// It is a late one or a repeat, unless the id is in use again and the new
			// record is on its way.
			p.again = time.Since(p.Received) < settled
		}
	}
	return t.decide(ctx, byHead, records) && t.deferUnmatched(ctx, strays)
}

// mayFallBack holds back the second key at first, since it might be another
// push's while the right record is on its way.
func (p *pending) mayFallBack() bool { return p.Fallback != "" && time.Since(p.Received) > settled }

func (p *pending) find(records map[string]*record) (string, *record) {
	r := records[subjectOf(p.Account, p.Key)]
	if r == nil && p.mayFallBack() {
		return p.Fallback, records[subjectOf(p.Account, p.Fallback)]
	}
	return p.Key, r
}

// headOf returns the head of the open push that r belongs to, or nil.
func headOf(account string, r *record, records map[string]*record) *record {
	if r == nil {
		return nil
	}
	head := r
	if r.Kind == kindPart {
		head = records[subjectOf(account, r.Head)]
	}
	if head == nil || head.Kind != kindHead || head.Submission != r.Submission {
		return nil
	}
	return head
}

// decide applies receipts to their heads. A head that stays open is replaced
// only if no other instance has changed it meanwhile.
func (t *Tracker) decide(ctx context.Context, byHead map[*record][]*pending, records map[string]*record) bool {
	var verdicts []verdict
	var updates []*nats.Msg
	var updatedBy [][]*pending
	for head, receipts := range byHead {
		bad := slices.IndexFunc(receipts, func(p *pending) bool { return p.State != smpp.StateDelivered })
		for _, p := range receipts {
			if i := slices.Index(head.Keys, p.Key); i >= 0 && p.State == smpp.StateDelivered {
				head.Delivered[i] = true
			}
		}
		switch {
		case bad >= 0:
			state, reason := stateOf(receipts[bad].State)
			segment := slices.Index(head.Keys, receipts[bad].Key) + 1 + head.Event.Segments - len(head.Keys)
			detail := fmt.Sprintf("the receipt for segment %d of %d says %v: %+q", segment, head.Event.Segments, receipts[bad].State, receipts[bad].Text)
			verdicts = append(verdicts, verdict{head, state, reason, detail, closedFailed})
		case !slices.Contains(head.Delivered, false):
			verdicts = append(verdicts, verdict{head: head, state: bus.Delivered, linger: closedDelivered})
		default:
			updates, updatedBy = append(updates, store.Replacing(head.msg(), head.sequence)), append(updatedBy, receipts)
			continue
		}
		if a := t.accounts[head.Event.SMSC]; a != nil {
			a.metrics.Decided(receipts[len(receipts)-1].Received.Sub(head.Event.Time))
		}
	}
	for i, err := range t.store.Try(ctx, updates) {
		for _, p := range updatedBy[i] {
			p.again = err != nil
		}
	}
	return t.end(ctx, verdicts, records)
}

func stateOf(receipt smpp.State) (bus.State, bus.Reason) {
	switch receipt {
	case smpp.StateExpired:
		return bus.Expired, bus.Undeliverable
	case smpp.StateUnknown:
		return bus.Unknown, bus.NoReceipt
	default:
		return bus.Failed, bus.Undeliverable
	}
}
