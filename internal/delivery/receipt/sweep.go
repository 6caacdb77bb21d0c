package receipt

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

// sweeper ends the pushes that have had no receipt for too long. The tracking
// stream is in order of last change, so they are at its front.
type sweeper struct {
	*Tracker
	created    time.Time // of the stream
	next       uint64    // the first sequence not yet swept
	relievedAt time.Time
}

// sweep stops reading when ctx ends. Writes under way have until finish ends.
func (s *sweeper) sweep(ctx, finish context.Context) error {
	const perWrite = 512
	state, err := s.store.State(ctx, store.StreamTracking)
	if err != nil {
		return err
	}
	if !state.Created.Equal(s.created) {
		s.created, s.next = state.Created, 0
	}
	excess := s.excess(state)
	if state.Msgs == 0 || excess <= 0 && time.Since(state.FirstTime) < s.cfg.ReceiptTimeout {
		return nil
	}
	matchedUntil, err := s.matchedUntil(ctx)
	if err != nil {
		return err
	}
	var due []*record
	next := s.next
	for stored, readErr := range s.store.Scan(ctx, store.StreamTracking, store.Query{Subject: ">", From: s.next}) {
		err = readErr
		overdue := err == nil && s.roster.Uptime(stored.Time, matchedUntil) >= s.cfg.ReceiptTimeout
		// Young records are mostly closed ones, about to go by themselves.
		if err != nil || !overdue && (excess <= 0 || time.Since(stored.Time) < closedDelivered) {
			break
		}
		next = stored.Sequence + 1
		r := readOrNil(stored)
		if r == nil || overdue && (r.Kind == kindClosed || r.Kind == kindEarly) {
			continue // these have their own time limits
		}
		due = append(due, r)
		excess--
		if len(due) == perWrite {
			err = s.retire(finish, due, next)
			due = nil
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(err, s.retire(finish, due, next))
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

// retire ends the pushes that the records belong to, and moves the sweep on. A part
// counts too, since each receipt moves its head to the back.
func (s *sweeper) retire(ctx context.Context, due []*record, next uint64) error {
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
			ended[head], verdicts = true, append(verdicts, unknown(head, s.explain(head)))
		}
	}
	s.store.Write(ctx, orphans...) // one that has changed is no longer an orphan
	err = s.end(ctx, verdicts, known)
	if err == nil {
		s.next = next
	}
	return err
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

func (s *sweeper) explain(head *record) string {
	missing := 0
	for _, delivered := range head.Delivered {
		if !delivered {
			missing++
		}
	}
	if time.Since(head.Event.Time) >= s.cfg.ReceiptTimeout {
		return fmt.Sprintf("%d of %d receipts did not come within %v", missing, len(head.Keys), s.cfg.ReceiptTimeout)
	}
	return fmt.Sprintf("%d of %d receipts had not come when PUSHD_MAX_TRACKED was reached", missing, len(head.Keys))
}
