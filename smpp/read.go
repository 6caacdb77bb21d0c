package smpp

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/pushd/pushd/internal/wire"
)

// read handles the SMSC's PDUs until the link ends.
func (s *Session) read() {
	frames := wire.NewFrameReader(s.conn)
	for {
		frame, err := frames.Next()
		if s.cfg.Trace != nil && err == nil {
			s.cfg.Trace(traceOf(frame.Raw, false))
		}
		switch {
		case errors.Is(err, wire.ErrFraming):
			s.out.Send(wire.Header{}.Nack(uint32(StatusInvalidCommandLength)), nil) // 4.3
			s.end(fmt.Errorf("smpp: the peer is not speaking SMPP: %w", err))
			return
		case err != nil:
			s.abort(s.explainReadError(err))
			return
		case frame.Command.IsResponse():
			s.handleResponse(frame)
		case frame.Command == wire.Unbind:
			s.out.Send(frame.Response(0), nil)
			s.end(s.unlessUnbinding(ErrUnbound))
			return
		default:
			s.handleRequest(frame)
		}
	}
}

func (s *Session) explainReadError(err error) error {
	if errors.Is(err, io.EOF) {
		return s.unlessUnbinding(fmt.Errorf("smpp: the SMSC closed the connection: %w", err))
	}
	return fmt.Errorf("smpp: read: %w", err)
}

// unlessUnbinding lets an SMSC answer our unbind by hanging up, or with its own.
func (s *Session) unlessUnbinding(reason error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.phase == phaseUnbindSent {
		return ErrClosed
	}
	return reason
}

func (s *Session) handleResponse(frame wire.Frame) {
	s.responses.Add(1)
	nack := frame.Command == wire.GenericNack

	s.mu.Lock()
	if nack && !s.bound {
		// Only the bind can be meant, whatever number the nack carries.
		frame.Sequence = s.pending.last
	}
	r, ok := s.pending.take(frame.Header)
	var overdue *overdueSubmit
	if !ok {
		overdue = s.takeOverdueLocked(frame.Header)
	}
	s.mu.Unlock()
	switch {
	case ok:
		s.complete(r, responseOf(frame))
	case overdue != nil:
		overdue.finish(responseOf(frame))
	}
}

// responseOf decides by the header, since the body of a refusal differs between SMSCs.
func responseOf(frame wire.Frame) Response {
	response := Response{Status: Status(frame.Status), Nack: frame.Command == wire.GenericNack}
	if response.Nack {
		response.Status = cmp.Or(response.Status, StatusSystemError)
	}
	if response.Status == StatusOK {
		response.MessageID = wire.LeadingString(frame.Body())
	} else {
		response.Text = statusText(frame.Body())
	}
	return response
}

// statusText looks after the message id of a refusal, and where there is none.
func statusText(body []byte) string {
	_, afterID, _ := bytes.Cut(body, []byte{0})
	for _, octets := range [][]byte{afterID, body} {
		tlvs, _ := salvageTLVs(octets)
		if text, found := findTLV(tlvs, TagAdditionalStatusInfo); found {
			return wire.LeadingString(text)
		}
	}
	return ""
}

func (s *Session) malformed(command wire.Command, cause error) {
	if s.cfg.OnMalformed != nil {
		s.cfg.OnMalformed(invalidMessage(fmt.Errorf("%v: %w", command, cause)))
	}
}

func (s *Session) handleRequest(frame wire.Frame) {
	s.out.WaitForRoom()
	switch frame.Command {
	case wire.EnquireLink:
		s.out.Send(frame.Response(0), nil)
	case wire.DeliverSM, wire.DataSM:
		s.handleDelivery(frame)
	case wire.AlertNotification:
		s.handleAlert(frame)
	default:
		s.out.Send(frame.Nack(uint32(StatusInvalidCommandID)), nil)
	}
}
