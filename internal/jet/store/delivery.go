package store

import (
	"context"
	"slices"
	"time"
)

// Ack removes the deliveries from their streams. It returns once the server has
// confirmed that, so that a crash afterwards repeats none of them. One that is no
// longer held is left for its next holder.
func (s *Store) Ack(ctx context.Context, deliveries ...*Delivery) {
	defer s.Release(deliveries...)
	byConsumer := map[*leases][]*Delivery{}
	for _, d := range deliveries {
		byConsumer[d.leases] = append(byConsumer[d.leases], d)
	}
	for _, group := range byConsumer {
		s.ackGroup(ctx, group)
	}
}

func (s *Store) ackGroup(ctx context.Context, group []*Delivery) {
	for ctx.Err() == nil {
		now := time.Now()
		group = slices.DeleteFunc(group, func(d *Delivery) bool { return !d.heldAt(now) })
		if len(group) == 0 {
			return
		}
		err := s.Backend.Ack(ctx, handles(group))
		if err == nil {
			return
		}
		s.backOff(ctx, "acknowledging", err)
	}
}

// Return gives a delivery back, to be delivered again after a delay. If that is
// not possible, it is delivered again within [AckWait].
func (s *Store) Return(ctx context.Context, d *Delivery, delay time.Duration) {
	d.leases.remove(d)
	err := d.leases.renewing.Acquire(ctx)
	if err != nil {
		return
	}
	defer d.leases.renewing.Release()
	if d.Held() { // or it would be taken from its next holder
		s.Warn(ctx, "returning a message", s.Nak(d.handle, delay))
	}
}

// Release stops renewing the leases, and tells the server nothing.
func (s *Store) Release(deliveries ...*Delivery) {
	for _, d := range deliveries {
		d.leases.remove(d)
	}
}
