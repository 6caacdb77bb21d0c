package smppd

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

const (
	// receiptWindow bounds the unanswered receipts of one connection.
	receiptWindow = 32
	longestWait   = time.Minute
)

// receiptResult is how a client took a receipt.
type receiptResult string

const (
	taken      receiptResult = "taken"
	unanswered receiptResult = "unanswered"
	deferred   receiptResult = "deferred" // refused for now
	dropped    receiptResult = "dropped"  // refused for good
)

func resultOf(response wire.Header) receiptResult {
	switch smpp.Status(response.Status) {
	case smpp.StatusOK:
		return taken
	case smpp.StatusReceiverTemporaryError, smpp.StatusSystemError, smpp.StatusQueueFull, smpp.StatusThrottled:
		return deferred
	}
	return dropped
}

// owedEvent is a final event whose receipts are under way. It is acknowledged once the
// client has answered them all, and otherwise they all go again.
type owedEvent struct {
	finish   context.Context
	user     *user
	delivery *store.Delivery

	mu        sync.Mutex
	remaining int
	again     bool
	wait      time.Duration
}

func newOwedEvent(finish context.Context, u *user, delivery *store.Delivery, receipts int) *owedEvent {
	return &owedEvent{finish: finish, user: u, delivery: delivery, remaining: receipts}
}

// settle does not wait for the bus.
func (e *owedEvent) settle(result receiptResult) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.again = e.again || result == unanswered || result == deferred
	if result == deferred {
		e.wait = min(max(time.Since(e.delivery.Time), time.Second), longestWait)
	}
	e.remaining--
	if e.remaining > 0 {
		return
	}
	server := e.user.server
	server.running.Go(func() {
		if e.again {
			server.options.Store.Return(e.finish, e.delivery, e.wait)
		} else {
			server.options.Store.Ack(e.finish, e.delivery)
		}
	})
}

type sentReceipt struct {
	owed *owedEvent
	at   time.Time
}

// sendReceipt reports whether the session had room.
func (s *session) sendReceipt(message *smpp.Message, owed *owedEvent) (sent bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.receipts == nil || len(s.receipts) >= receiptWindow {
		return false
	}
	own := *message
	if !s.takesTLVs {
		own.TLVs = nil
	}
	body, err := own.AppendBinary(nil)
	if err != nil {
		s.log(slog.LevelError, "a receipt cannot be written", slog.String("error", err.Error()))
		owed.settle(dropped)
		return true
	}
	s.receipts[s.request(wire.DeliverSM, body)] = &sentReceipt{owed, time.Now()}
	return true
}

// receiptAnswered ignores a response to anything else.
func (s *session) receiptAnswered(response wire.Header) {
	s.mu.Lock()
	defer s.mu.Unlock()
	sent := s.receipts[response.Sequence]
	if sent == nil || !response.Command.Answers(wire.DeliverSM) {
		return
	}
	delete(s.receipts, response.Sequence)
	result := resultOf(response)
	if result != taken {
		s.log(slog.LevelWarn, "an SMPP client has refused a receipt",
			slog.String("status", smpp.Status(response.Status).String()), slog.String("result", string(result)))
	}
	s.server.metrics.receipt(result)
	sent.owed.settle(result)
	s.user.signalRoom()
}

func (s *session) hasOverdueReceipt(limit time.Duration) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, sent := range s.receipts {
		if time.Since(sent.at) > limit {
			return true
		}
	}
	return false
}

// returnReceipts leaves those without an answer to another bind.
func (s *session) returnReceipts() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, sent := range s.receipts {
		s.server.metrics.receipt(unanswered)
		sent.owed.settle(unanswered)
	}
	s.receipts = nil
}
