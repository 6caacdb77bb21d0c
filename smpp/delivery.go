package smpp

import (
	"bytes"
	"errors"
	"sync/atomic"

	"github.com/pushd/pushd/internal/wire"
)

// maxUnanswered bounds the deliveries that the application holds at once.
const maxUnanswered = 4096

// Delivery is a deliver_sm or data_sm from the SMSC: a receipt, or a message
// from a handset. It owns its octets and may be kept.
//
// While 4096 of a session's deliveries are unanswered, further ones are refused
// with [StatusReceiverTemporaryError] for the SMSC to send again. A receipt
// whose end is damaged is passed on with what could be read. Any other delivery
// that cannot be decoded is refused with [StatusReceiverPermanentError].
type Delivery struct {
	Message

	session  *Session
	header   wire.Header
	answered atomic.Bool
	cut      bool // its user data may lack its end
}

// Respond answers the SMSC: [StatusOK] once the delivery is safe, or
// [StatusReceiverTemporaryError] to have it sent again. It may be called from
// any goroutine and never blocks. It does nothing a second time, or after the
// session has ended, when the SMSC sends the delivery again on another bind.
func (d *Delivery) Respond(status Status) {
	if d.session == nil || d.answered.Swap(true) {
		return
	}
	d.session.answerDelivery(d.header, status)
	d.session.countDown(&d.session.deliveries)
}

func (s *Session) handleDelivery(frame wire.Frame) {
	if s.cfg.OnDeliver == nil {
		s.answerDelivery(frame.Header, StatusOK)
		return
	}
	d := &Delivery{session: s, header: frame.Header}
	err := d.decode(frame.Command, frame.Body())
	if err != nil && !d.hasReceipt() {
		s.answerDelivery(frame.Header, StatusReceiverPermanentError)
		s.malformed(frame.Command, err)
		return
	}
	admitted := s.admitDelivery()
	if !admitted {
		s.answerDelivery(frame.Header, StatusReceiverTemporaryError)
		return
	}
	s.cfg.OnDeliver(d)
}

// decode keeps what it can read of a deliver_sm (4.6.1) or a data_sm (4.7.1), even
// where it fails.
func (d *Delivery) decode(command wire.Command, body []byte) error {
	c := wire.NewCursor(bytes.Clone(body))
	length := 0
	if command == wire.DataSM {
		d.readDataSM(&c)
	} else {
		length = d.readToLength(&c)
	}
	rest := c.Rest()
	d.ShortMessage = c.Octets("short_message", length)
	if c.Err() != nil {
		d.ShortMessage, d.cut = rest, true
		return c.Err()
	}
	var whole bool
	d.TLVs, whole = salvageTLVs(c.Rest())
	if !whole {
		payload, _ := d.TLV(TagMessagePayload)
		d.cut = len(payload) > 0 && bytes.HasSuffix(rest, payload)
		return errors.New("an optional parameter is cut short")
	}
	return nil
}

func (d *Delivery) hasReceipt() bool {
	receipt, _ := d.AnyReceipt()
	return receipt != Receipt{}
}

func (s *Session) admitDelivery() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.phase >= phaseNoDeliveries || s.deliveries >= maxUnanswered {
		return false
	}
	s.deliveries++
	return true
}

func (s *Session) answerDelivery(request wire.Header, status Status) {
	s.out.Send(request.Response(uint32(status)), []byte{0}) // an empty message_id (4.6.2)
}
