package smppd

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/smpp"
)

// receiptDelay is the least time from a publish to its receipts. A client that reads two
// connections would not know the id of a receipt that overtook the answer.
const receiptDelay = 250 * time.Millisecond

const refusalPause = 100 * time.Millisecond

// maxHeld bounds a user's events that wait to be sent again. Later ones wait behind them.
const maxHeld = 10_000

// user is what the connections of one name share. The receipts that a user is owed are its
// final events, which a durable consumer reads while a receiver is bound at any instance.
type user struct {
	server    *Server
	name      string
	answers   barrier
	room      chan struct{} // a receiver may have room
	tries     store.Notes[progress]
	refusedAt atomic.Pointer[time.Time] // when a receipt was last refused for now

	mu        sync.Mutex
	receivers []*session
	turn      int
	stopFeed  context.CancelFunc
}

func newUser(server *Server, name string) *user {
	return &user{server: server, name: name, room: make(chan struct{}, 1)}
}

func (u *user) addReceiver(s *session) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.receivers = append(u.receivers, s)
	u.signalRoom()
	if len(u.receivers) > 1 {
		return
	}
	var ctx context.Context
	ctx, u.stopFeed = context.WithCancel(s.serving)
	u.server.running.Go(func() { u.readEvents(ctx, s.finish) })
}

func (u *user) removeReceiver(s *session) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.receivers = slices.DeleteFunc(u.receivers, func(other *session) bool { return other == s })
	if len(u.receivers) == 0 && u.stopFeed != nil {
		u.stopFeed()
	}
}

func (u *user) signalRoom() {
	select {
	case u.room <- struct{}{}:
	default:
	}
}

func (u *user) readEvents(ctx, finish context.Context) {
	events := u.server.options.Store
	feed := store.Feed{
		Stream: bus.StreamStatus, Subject: bus.Filter{Origin: u.name}.Subject(), Name: "smpp." + bus.Token(u.name), Prefetch: 512, MaxHeld: maxHeld,
	}
	events.Consume(ctx, feed, func(batch []*store.Delivery) {
		u.answers.await()
		var others []*store.Delivery
		for _, delivery := range batch {
			messages, published := owedFor(delivery.Data)
			if len(messages) == 0 {
				others = append(others, delivery)
				continue
			}
			loop.Sleep(ctx, min(time.Until(published.Add(receiptDelay)), receiptDelay))
			for _, owed := range u.stillOwed(finish, delivery, messages) {
				u.send(ctx, owed)
			}
		}
		events.Ack(finish, others...)
	})
}

func owedFor(data []byte) (messages []*smpp.Message, published time.Time) {
	if !bytes.Contains(data, []byte(`"final":true`)) || !bytes.Contains(data, []byte(`"callback":`)) {
		return nil, published
	}
	var event bus.Event
	err := json.Unmarshal(data, &event)
	if err != nil {
		return nil, published
	}
	return receiptsFor(event), event.Published
}

// send waits for a receiver with room in its window, and leaves a client in peace for a
// moment after it has refused a receipt.
func (u *user) send(ctx context.Context, owed owedReceipt) {
	if refusedAt := u.refusedAt.Load(); refusedAt != nil {
		loop.Sleep(ctx, time.Until(refusedAt.Add(refusalPause)))
	}
	for ctx.Err() == nil && owed.event.delivery.Held() {
		sent := u.offer(owed)
		if sent {
			return
		}
		select {
		case <-u.room:
		case <-ctx.Done():
			u.signalRoom() // the feed that follows may be waiting
		}
	}
	owed.settle(unanswered)
}

func (u *user) offer(owed owedReceipt) (sent bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for i := 0; i < len(u.receivers) && !sent; i++ {
		u.turn = (u.turn + 1) % len(u.receivers)
		sent = u.receivers[u.turn].sendReceipt(owed)
	}
	return sent
}

// barrier lets a receipt wait for the answer that gives the client its id.
type barrier struct {
	awaiting sync.Mutex

	mu       sync.Mutex
	expected *sync.WaitGroup
}

// expect returns what to call once a request is answered.
func (b *barrier) expect() (answered func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.expected == nil {
		b.expected = &sync.WaitGroup{}
	}
	b.expected.Add(1)
	return b.expected.Done
}

// await returns once the requests that came before the call are answered.
func (b *barrier) await() {
	b.awaiting.Lock()
	defer b.awaiting.Unlock()
	b.mu.Lock()
	earlier := b.expected
	b.expected = nil
	b.mu.Unlock()
	if earlier != nil {
		earlier.Wait()
	}
}
