package receipt

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/store"
)

// sweeper ends the pushes that have had no receipt for too long. The tracking
// stream is in order of last change, so they are at its front.
type sweeper struct {
	*Tracker
	next       uint64 // the first sequence not yet swept
	relievedAt time.Time
}

func (s *sweeper) sweep(ctx context.Context) {
	const perWrite = 512
	excess := s.excess(ctx)
	var verdicts, closings []*nats.Msg
	next := s.next
	commit := func() {
		if s.store.Write(ctx, verdicts...) && s.store.Write(ctx, closings...) {
			s.next = next
		}
		verdicts, closings = nil, nil
	}
	defer commit()
	for stored, err := range s.store.Scan(ctx, store.StreamTracking, ">", s.next) {
		if err != nil {
			return // the next sweep tries again
		}
		age := time.Since(stored.Time)
		overdue := age >= s.cfg.ReceiptTimeout
		// Young records are mostly closed ones, about to go by themselves.
		if !overdue && (excess <= 0 || age < 2*closedDelivered) {
			return
		}
		next = stored.Sequence + 1
		r, err := parseRecord(stored)
		if err != nil || r.Kind == kindClosed && overdue {
			continue
		}
		if r.Kind == kindHead {
			verdicts = append(verdicts, s.verdict(r, bus.Unknown, bus.NoReceipt, s.explain(r, overdue))...)
			closings = append(closings, closeAll(r, closedBriefly)...)
		} else {
			closings = append(closings, closed(r.subject, closedBriefly))
		}
		if excess--; len(closings) >= perWrite {
			commit()
		}
	}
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

func (s *sweeper) explain(head *record, overdue bool) string {
	missing := 0
	for _, delivered := range head.Delivered {
		if !delivered {
			missing++
		}
	}
	if overdue {
		return fmt.Sprintf("%d of %d receipts did not come within %v", missing, len(head.Keys), s.cfg.ReceiptTimeout)
	}
	return fmt.Sprintf("%d of %d receipts had not come when PUSHD_MAX_TRACKED was reached", missing, len(head.Keys))
}
