package survey

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/smpp"
)

// stragglers is how long the other segments' receipts are awaited, once each
// notification has had a final one.
const stragglers = 5 * time.Second

// idModes is in the order of preference.
var idModes = []config.ReceiptIDs{config.IDsSame, config.IDsHexToDecimal, config.IDsDecimalToHex}

// heard is a receipt that may be for the test phone.
type heard struct {
	smpp.Receipt
	intermediate bool
}

func (h heard) isFinal() bool {
	return h.State.Final() && h.State != smpp.StateUnknown && !h.intermediate
}

func (s *Survey) expectsReceipts() bool {
	return s.trying.Receipts == config.ReceiptsAll && s.trying.Bind != config.BindTransmitter && s.idsDiffer()
}

func (s *Survey) idsDiffer() bool {
	seen := map[string]bool{"": true}
	for _, segment := range s.report.Segments {
		if seen[segment.ID] {
			return false
		}
		seen[segment.ID] = true
	}
	return true
}

func (s *Survey) listen(ctx context.Context, session *smpp.Session, wait time.Duration) error {
	deadline := time.Now().Add(wait)
	for {
		select {
		case delivery := <-s.arrived:
			s.hear(delivery)
		case <-time.After(time.Until(deadline)):
			return nil
		case <-session.Done():
			return fmt.Errorf("the link ended while receipts were awaited: %w", session.Err())
		case <-ctx.Done():
			return ctx.Err()
		}
		mode := s.bestModes()[0]
		decided := func(segment *Segment) bool { return slices.ContainsFunc(s.receiptsOf(segment, mode), heard.isFinal) }
		segments := s.report.Segments
		if !slices.ContainsFunc(segments, func(segment *Segment) bool { return !decided(segment) }) {
			return nil
		}
		if decided(segments[0]) && slices.ContainsFunc(segments[1:], decided) && time.Until(deadline) > stragglers {
			deadline = time.Now().Add(stragglers)
		}
	}
}

// hear takes the survey's own receipts. It asks the SMSC to keep all else, which may
// be a running daemon's.
func (s *Survey) hear(delivery *smpp.Delivery) {
	receipt, isReceipt := delivery.AnyReceipt()
	h, status := heard{receipt, delivery.Intermediate()}, smpp.StatusReceiverTemporaryError
	another := isReceipt && s.namesAnother(delivery)
	s.misnamed = s.misnamed || another && s.isOwn(h)
	if isReceipt && !another {
		if !slices.Contains(s.heard, h) {
			s.heard = append(s.heard, h)
		}
		if s.isOwn(h) {
			status = smpp.StatusOK
		}
	}
	delivery.Respond(status)
}

func (s *Survey) namesAnother(delivery *smpp.Delivery) bool {
	sender := number.Digits(s.trying.SourceAddr)
	return number.NamesAnother(smsc.NumbersIn(delivery, sender), number.Digits(s.to), number.Tail(sender))
}

func (s *Survey) isOwn(h heard) bool {
	for _, mode := range idModes {
		if slices.ContainsFunc(s.report.Segments, func(segment *Segment) bool { return smsc.Names(h.Receipt, segment.ID, mode) }) {
			return true
		}
	}
	return false
}

// Stop answers what has come and was not looked at, so that an unbind need not wait.
// Run calls it.
func (s *Survey) Stop() {
	s.mu.Lock()
	s.over = true
	s.mu.Unlock()
	for len(s.arrived) > 0 {
		s.hear(<-s.arrived)
	}
}

func (s *Survey) receiptsOf(segment *Segment, mode config.ReceiptIDs) []heard {
	return slices.DeleteFunc(slices.Clone(s.heard), func(h heard) bool { return !smsc.Names(h.Receipt, segment.ID, mode) })
}

// bestModes returns those under which the most segments have a receipt.
func (s *Survey) bestModes() (best []config.ReceiptIDs) {
	most := 0
	for _, mode := range idModes {
		matched := 0
		for _, segment := range s.report.Segments {
			matched += min(len(s.receiptsOf(segment, mode)), 1)
		}
		if matched > most {
			best, most = nil, matched
		}
		if matched == most {
			best = append(best, mode)
		}
	}
	return best
}
