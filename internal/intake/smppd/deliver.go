package smppd

import (
	"log/slog"
	"time"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// receiptWindow bounds the unanswered receipts of one connection.
const receiptWindow = 32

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

type sentReceipt struct {
	owed owedReceipt
	at   time.Time
}

// sendReceipt reports whether the session had room.
func (s *session) sendReceipt(owed owedReceipt) (sent bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.receipts == nil || len(s.receipts) >= receiptWindow {
		return false
	}
	own := *owed.message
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
	s.answered = time.Now()
	result := resultOf(response)
	if result != taken {
		s.log(slog.LevelWarn, "an SMPP client has refused a receipt",
			slog.String("status", smpp.Status(response.Status).String()), slog.String("result", string(result)))
	}
	s.server.metrics.receipt(result)
	sent.owed.settle(result)
	s.user.signalRoom()
}

// hasOverdueReceipt is false for a client that is still working through its window.
func (s *session) hasOverdueReceipt(limit time.Duration) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, sent := range s.receipts {
		if time.Since(sent.at) > limit && time.Since(s.answered) > limit {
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
