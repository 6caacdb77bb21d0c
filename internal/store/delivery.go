package store

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// ackWait is how long the work of a dead instance lies before another takes it.
	ackWait      = 15 * time.Second
	holdInterval = ackWait / 5
)

// Delivery is a message that this instance holds. It is not redelivered while
// the instance lives, and must end in [Store.Ack] or [Store.Return].
type Delivery struct {
	Record
	Redelivered bool
	Last        bool // nothing waited behind it

	source   jetstream.Msg
	consumer string
	heldAt   time.Time
}

// Ack removes the deliveries from their streams. It returns once the server
// has confirmed that, so that a crash afterwards repeats none of them.
func (s *Store) Ack(ctx context.Context, deliveries ...*Delivery) {
	defer s.held.remove(deliveries...)
	// A consumer takes acknowledgements in order, so its last confirms them all.
	var consumers []string
	var confirmed []*nats.Msg
	for _, d := range slices.Backward(deliveries) {
		if !slices.Contains(consumers, d.consumer) {
			consumers = append(consumers, d.consumer)
			confirmed = append(confirmed, &nats.Msg{Subject: d.source.Reply()})
		}
	}
	unanswered := func(reply *nats.Msg) bool { return reply == nil || statusOf(reply) != "" }
	for {
		for _, d := range deliveries {
			isLast := func(msg *nats.Msg) bool { return msg.Subject == d.source.Reply() }
			if !slices.ContainsFunc(confirmed, isLast) {
				_ = s.conn.Publish(d.source.Reply(), nil) // a failure shows below
			}
		}
		if !slices.ContainsFunc(s.replies.ask(ctx, confirmed), unanswered) || !s.Trouble(ctx, "acknowledging", errSilent) {
			return
		}
	}
}

// Return gives a delivery back, to be delivered again after a delay.
func (s *Store) Return(d *Delivery, delay time.Duration) {
	s.held.remove(d)
	_ = d.source.NakWithDelay(delay) // if this is lost, ackWait does the same
}

// heldSet is the deliveries whose deadline this instance keeps extending.
type heldSet struct {
	mu         sync.Mutex
	deliveries map[*Delivery]struct{}
}

func (h *heldSet) add(d *Delivery) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.deliveries == nil {
		h.deliveries = map[*Delivery]struct{}{}
	}
	h.deliveries[d] = struct{}{}
}

func (h *heldSet) remove(deliveries ...*Delivery) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, d := range deliveries {
		delete(h.deliveries, d)
	}
}

// extend holds the lock throughout: an extension that followed a Return would
// undo its delay.
func (h *heldSet) extend() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for d := range h.deliveries {
		if time.Since(d.heldAt) >= holdInterval {
			_ = d.source.InProgress() // several more follow within ackWait
		}
	}
}
