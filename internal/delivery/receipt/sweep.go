package receipt

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

// sweeper ends the pushes that have had no receipt for too long. The tracking
// stream is in order of last change, so they are at its front.
type sweeper struct {
	*Tracker
	next       uint64 // the first sequence not yet swept
	relievedAt time.Time
}

// sweep stops reading when ctx ends. Writes under way have until finish ends.
func (s *sweeper) sweep(ctx, finish context.Context) {
	const perWrite = 512
	excess := s.excess(ctx)
	var due []*record
	next := s.next
	commit := func() {
		if s.retire(finish, due) {
			s.next = next
		}
		due = nil
	}
	defer commit()
	for stored, err := range s.store.Scan(ctx, store.StreamTracking, ">", s.next) {
		if err != nil {
			return // the next sweep tries again
		}
		age := time.Since(stored.Time)
		overdue := age >= s.cfg.ReceiptTimeout
		// Young records are mostly closed ones, about to go by themselves.
		if !overdue && (excess <= 0 || age < closedDelivered) {
			return
		}
		next = stored.Sequence + 1
		r, err := parseRecord(stored)
		if err != nil || overdue && (r.Kind == kindClosed || r.Kind == kindEarly) {
			continue // these have their own time limits
		}
		due = append(due, r)
		if excess--; len(due) >= perWrite {
			commit()
		}
	}
}

// retire ends the pushes that the records belong to. A part counts too, since
// each receipt moves its head to the back.
func (s *sweeper) retire(ctx context.Context, due []*record) bool {
	records := map[string]*record{}
	var heads []string
	for _, r := range due {
		records[r.subject] = r
		if r.Kind == kindPart {
			heads = append(heads, subjectOf(accountIn(r.subject), r.Head))
		}
	}
	if !s.load(ctx, records, heads) {
		return false
	}
	var verdicts []verdict
	var orphans []*nats.Msg
	ended := map[*record]bool{}
	for _, r := range due {
		switch head := headOf(accountIn(r.subject), r, records); {
		case head == nil:
			orphans = append(orphans, store.Replacing(closed(r.subject, closedBriefly), r.sequence))
		case !ended[head]:
			ended[head], verdicts = true, append(verdicts, unknown(head, s.explain(head)))
		}
	}
	s.store.Try(ctx, orphans) // one that stays decides nothing, and the stream's age limit takes it
	return s.end(ctx, verdicts, records)
}

// excess returns how many records the stream holds beyond its allowance.
func (s *sweeper) excess(ctx context.Context) int64 {
	// What the last relief closed must be gone before counting again.
	if time.Since(s.relievedAt) < 5*closedBriefly {
		return 0
	}
	s.relievedAt = time.Now()
	state, err := s.store.State(ctx, store.StreamTracking)
	if err != nil {
		return 0
	}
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
