package timer

import (
	"context"
	"log/slog"
	"maps"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

// Mover moves messages from tier to tier, and at last to their targets.
type Mover struct {
	Store *store.Store
	Log   *slog.Logger
	// Superseded says which messages have a later copy already, as after a crash
	// between storing a copy and acknowledging its original.
	Superseded func(ctx context.Context, deliveries []*store.Delivery) ([]bool, error)
}

// Run works until ctx ends. Writes under way then have until finish ends.
func (m Mover) Run(ctx, finish context.Context) {
	m.Store.ServeWaiting(ctx, store.SubjectTimer, func(tier string) {
		feed := store.Feed{Stream: store.StreamWaiting, Subject: tier, Prefetch: front / 2, MaxHeld: front}
		m.Store.Consume(ctx, feed, func(batch []*store.Delivery) { m.advance(finish, batch) })
	})
}

func (m Mover) advance(ctx context.Context, batch []*store.Delivery) {
	var leaving []*store.Delivery
	for _, d := range batch {
		wait := time.Until(Leaves(d.Msg))
		switch {
		case wait > 0:
			m.Store.Return(ctx, d, wait)
		case !isTarget(d.Header.Get(headerTarget)):
			m.Log.Error("a message among the timers has no target, and is dropped", "sequence", d.Sequence)
			m.Store.Ack(ctx, d)
		default:
			leaving = append(leaving, d)
		}
	}
	superseded, err := m.Superseded(ctx, leaving)
	if err != nil {
		m.Store.Release(leaving...)
		return
	}
	moves := make([]store.Move, len(leaving))
	for i, d := range leaving {
		moves[i].From = d
		if !superseded[i] {
			moves[i].To = store.Once(next(d.Msg), d.Key())
		}
	}
	// It was stored once, so only a lowered limit of the server's can refuse it.
	for _, move := range m.Store.Move(ctx, moves) {
		m.Log.Error("a waiting message is too large for NATS to store again; raise max_payload", "sequence", move.From.Sequence)
		m.Store.Return(ctx, move.From, time.Minute)
	}
}

func isTarget(subject string) bool {
	return subject == store.SubjectReceipts || strings.HasPrefix(subject, store.SubjectLane)
}

// next returns the copy for a shorter tier, or for the target once it is due.
func next(stored *nats.Msg) *nats.Msg {
	due := Due(stored)
	msg := &nats.Msg{Subject: stored.Header.Get(headerTarget), Header: maps.Clone(stored.Header), Data: stored.Data}
	for _, header := range []string{headerTarget, headerDue, headerLeave} {
		msg.Header.Del(header)
	}
	if time.Now().Before(due) {
		return At(msg, due)
	}
	return msg
}
