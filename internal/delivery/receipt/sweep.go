package receipt

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

// perWrite is how many records are retired together.
const perWrite = 512

// sweeper ends the pushes that have had no receipt for too long, and the oldest when
// there are too many. The tracking stream is in order of last change, so they are at its
// front. It reads each record once it is old enough, and remembers those that must wait on.
type sweeper struct {
	*Tracker
	created    time.Time // of the stream
	unread     uint64    // the first sequence whose deadline is not known
	deadlines  []deadline
	unrelieved uint64 // the first sequence that relief has not come to
	relievedAt time.Time
}

// sweep stops reading when ctx ends. Writes under way have until finish ends.
func (s *sweeper) sweep(ctx, finish context.Context) error {
	state, err := s.store.State(ctx, store.StreamTracking)
	if err != nil {
		return err
	}
	// The deadlines of pushes that have had their receipts since must not pile up.
	if !state.Created.Equal(s.created) || int64(len(s.deadlines)) > 2*s.cfg.MaxTracked+int64(state.Msgs) {
		s.created, s.unread, s.unrelieved, s.deadlines = state.Created, 0, 0, nil
	}
	err = s.relieve(ctx, finish, s.excess(state))
	if err != nil || state.Msgs == 0 || time.Since(state.FirstTime) < Silence(s.cfg) {
		return err
	}
	matchedUntil, err := s.matchedUntil(ctx)
	if err != nil {
		return err
	}
	silent := func(since time.Time) bool { return s.roster.Uptime(since, matchedUntil) >= Silence(s.cfg) }
	return errors.Join(s.readOld(ctx, finish, silent), s.retireDue(ctx, finish, silent))
}

// readOld retires or remembers each record that is old enough to be overdue.
func (s *sweeper) readOld(ctx, finish context.Context, silent func(since time.Time) bool) error {
	var later []deadline
	defer func() { s.deadlines = merged(s.deadlines, later) }()
	return s.retireFront(ctx, finish, &s.unread, s.timedOut(), func(stored store.Record, r *record) (retire, stop bool) {
		if !silent(stored.Time) {
			return false, true
		}
		if r == nil || r.Kind != kindHead && r.Kind != kindPart {
			return false, false // the others have their own time limits
		}
		since := silentSince(r, stored.Time, s.cfg)
		if silent(since) {
			return true, false
		}
		later = append(later, deadline{since.UnixNano(), stored.Sequence})
		return false, false
	})
}

// retireDue passes over a record that has changed, as it is then read again.
func (s *sweeper) retireDue(ctx, finish context.Context, silent func(since time.Time) bool) error {
	for {
		var due []*record
		count := 0
		for ; count < min(len(s.deadlines), perWrite) && silent(time.Unix(0, s.deadlines[count].since)); count++ {
			stored, _, err := s.store.At(ctx, store.StreamTracking, s.deadlines[count].sequence)
			if err != nil {
				return err
			}
			if r := readOrNil(stored); r != nil {
				due = append(due, r)
			}
		}
		err := s.retire(finish, due, s.timedOut())
		if err != nil || count == 0 {
			return err
		}
		s.deadlines = s.deadlines[count:]
	}
}

// relieve retires so many of the oldest records.
func (s *sweeper) relieve(ctx, finish context.Context, excess int64) error {
	if excess <= 0 {
		return nil
	}
	return s.retireFront(ctx, finish, &s.unrelieved, crowdedOut, func(stored store.Record, r *record) (retire, stop bool) {
		// Young records are mostly closed ones, about to go by themselves.
		if excess <= 0 || time.Since(stored.Time) < closedDelivered {
			return false, true
		}
		if r != nil {
			excess--
		}
		return r != nil, false
	})
}

// retireFront asks pick about each record from a sequence on, which it moves past those
// that are dealt with. An unreadable record is nil.
func (s *sweeper) retireFront(ctx, finish context.Context, from *uint64, why string, pick func(store.Record, *record) (retire, stop bool)) error {
	var due []*record
	next := *from
	flush := func() error {
		err := s.retire(finish, due, why)
		if err == nil {
			*from, due = next, nil
		}
		return err
	}
	for stored, err := range s.store.Scan(ctx, store.StreamTracking, store.Query{Subject: ">", From: *from}) {
		if err != nil {
			return errors.Join(err, flush())
		}
		r := readOrNil(stored)
		retire, stop := pick(stored, r)
		if stop {
			break
		}
		next = stored.Sequence + 1
		if retire {
			due = append(due, r)
		}
		if len(due) == perWrite {
			err = flush()
		}
		if err != nil {
			return err
		}
	}
	return flush()
}

// matchedUntil returns a time such that every receipt stored before it has had its
// first look. One that only waits for that has not failed to come.
func (s *sweeper) matchedUntil(ctx context.Context) (time.Time, error) {
	now := time.Now()
	state, err := s.store.State(ctx, store.StreamReceipts)
	if state.Msgs > 0 && state.FirstTime.Before(now) {
		return state.FirstTime, err
	}
	return now, err
}

// retire ends the pushes that the records belong to. A part
// counts too, since each receipt moves its head to the back.
func (s *sweeper) retire(ctx context.Context, due []*record, why string) error {
	known := records{}
	var heads []string
	for _, r := range due {
		known[r.subject] = r
		if r.Kind == kindPart {
			heads = append(heads, r.headSubject())
		}
	}
	err := s.load(ctx, known, heads)
	if err != nil {
		return err
	}
	var verdicts []*verdict
	var orphans []*nats.Msg
	ended := map[*record]bool{}
	for _, r := range due {
		switch head := known.headOf(r); {
		case head == nil:
			orphans = append(orphans, r.closed(closedBriefly))
		case !ended[head]:
			ended[head], verdicts = true, append(verdicts, giveUp(head, why))
		}
	}
	s.store.Write(ctx, orphans...) // one that has changed is no longer an orphan
	return s.end(ctx, verdicts, known)
}

// excess returns how many records the stream holds beyond its allowance.
func (s *sweeper) excess(state store.State) int64 {
	// What the last relief closed must be gone before counting again.
	if time.Since(s.relievedAt) < 5*closedBriefly {
		return 0
	}
	s.relievedAt = time.Now()
	excess := int64(state.Msgs) - s.cfg.MaxTracked
	if int64(state.Bytes) > s.cfg.MaxTracked*store.BytesPerTracked {
		excess = max(excess, int64(state.Msgs)/10+1)
	}
	return excess
}

// timedOut and crowdedOut finish the sentence "2 of 2 receipts".
func (s *sweeper) timedOut() string {
	if s.cfg.ReceiptTimeout > 0 {
		return fmt.Sprintf("did not come within %v", s.cfg.ReceiptTimeout)
	}
	return fmt.Sprintf("had not come %v after its validity ended", s.cfg.ReceiptMargin)
}

const crowdedOut = "had not come when PUSHD_MAX_TRACKED was reached"

func giveUp(head *record, why string) *verdict {
	if head.Unknown != nil {
		v := unknown(head, head.Unknown.Detail)
		v.Error = head.Unknown.Error
		return v
	}
	missing := 0
	for _, delivered := range head.Delivered {
		if !delivered {
			missing++
		}
	}
	return unknown(head, fmt.Sprintf("%d of %d receipts %s", missing, len(head.Keys), why))
}
