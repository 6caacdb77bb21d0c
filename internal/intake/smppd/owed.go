package smppd

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/smpp"
)

// The waits after which a receipt that was refused for now is sent again.
const (
	shortestWait = time.Second
	longestWait  = time.Minute
)

// returnWait is for one that had no answer. The server stores a return only if it has a
// delay, so after a restart it would wait for the old holder.
const returnWait = 250 * time.Millisecond

// owedEvent is a final event whose receipts are under way. It is acknowledged once the
// client has answered them all, and otherwise comes again.
type owedEvent struct {
	finish   context.Context
	user     *user
	delivery *store.Delivery

	mu        sync.Mutex
	progress  progress
	remaining int // of this try
	deferred  bool
	advanced  bool
}

// progress is what earlier tries have done.
type progress struct {
	ended []bool // for each receipt
	wait  time.Duration
}

// owedReceipt is one of an event's receipts.
type owedReceipt struct {
	event    *owedEvent
	position int
	message  *smpp.Message
}

// stillOwed returns the receipts that no earlier try has ended.
func (u *user) stillOwed(finish context.Context, delivery *store.Delivery, messages []*smpp.Message) (owed []owedReceipt) {
	event := &owedEvent{finish: finish, user: u, delivery: delivery, progress: u.tries.Take(delivery)}
	if event.progress.ended == nil {
		event.progress.ended = make([]bool, len(messages))
	}
	for i, message := range messages {
		if !event.progress.ended[i] {
			owed = append(owed, owedReceipt{event, i, message})
		}
	}
	event.remaining = len(owed)
	return owed
}

// settle does not wait for the bus.
func (r owedReceipt) settle(result receiptResult) {
	e := r.event
	e.mu.Lock()
	defer e.mu.Unlock()
	switch result {
	case taken, dropped:
		e.progress.ended[r.position], e.advanced = true, true
	case deferred:
		e.deferred = true
		e.user.refusedAt.Store(new(time.Now()))
	}
	e.remaining--
	if e.remaining == 0 {
		e.user.server.running.Go(e.endTry)
	}
}

func (e *owedEvent) endTry() {
	events := e.user.server.options.Store
	if !slices.Contains(e.progress.ended, false) {
		events.Ack(e.finish, e.delivery)
		return
	}
	switch {
	case !e.deferred:
		e.progress.wait = returnWait
	case e.advanced:
		e.progress.wait = shortestWait
	default:
		e.progress.wait = min(max(2*e.progress.wait, shortestWait), longestWait)
	}
	e.user.tries.Keep(e.delivery, e.progress)
	events.Return(e.finish, e.delivery, e.progress.wait)
}
