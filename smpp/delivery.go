package smpp

import (
	"sync/atomic"

	"github.com/pushd/pushd/smpp/internal/wire"
)

// maxUnanswered bounds the deliveries that the application holds at once.
const maxUnanswered = 4096

// Delivery is a deliver_sm or data_sm from the SMSC: a receipt, or a message
// from a handset. It owns its octets and may be kept.
//
// While 4096 of a session's deliveries are unanswered, further ones are refused
// with [StatusReceiverTemporaryError] for the SMSC to send again. One that
// cannot be decoded is refused with [StatusReceiverPermanentError].
type Delivery struct {
	Message

	session  *Session
	header   wire.Header
	answered atomic.Bool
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
	decode := d.UnmarshalBinary
	if frame.Command == wire.DataSM {
		decode = d.unmarshalDataSM
	}
	switch {
	case decode(frame.Body()) != nil:
		s.answerDelivery(frame.Header, StatusReceiverPermanentError)
	case !s.admitDelivery():
		s.answerDelivery(frame.Header, StatusReceiverTemporaryError)
	default:
		s.cfg.OnDeliver(d)
	}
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
