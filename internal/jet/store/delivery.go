package store

import (
	"context"
	"slices"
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
	Redelivered bool      // an instance may have worked on it before
	Last        bool      // nothing waited behind it
	Pulled      time.Time // by this instance's clock

	source   jetstream.Msg
	consumer string
	feed     string
	released chan struct{} // made when someone waits; the heldSet guards it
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
		reconnects := s.conn.Stats().Reconnects
		for _, d := range deliveries {
			isLast := func(msg *nats.Msg) bool { return msg.Subject == d.source.Reply() }
			if !slices.ContainsFunc(confirmed, isLast) {
				_ = s.conn.Publish(d.source.Reply(), nil) // a failure shows below
			}
		}
		// The last says nothing for those that went over an earlier connection.
		done := !slices.ContainsFunc(s.replies.ask(ctx, confirmed), unanswered) && s.conn.Stats().Reconnects == reconnects
		if done || !s.Trouble(ctx, "acknowledging", errSilent) {
			return
		}
	}
}

// Return gives a delivery back, to be delivered again after a delay.
func (s *Store) Return(d *Delivery, delay time.Duration) {
	s.held.remove(d)
	_ = d.source.NakWithDelay(delay) // if this is lost, ackWait does the same
}
