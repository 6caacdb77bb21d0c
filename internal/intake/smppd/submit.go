package smppd

import (
	"encoding/binary"
	"fmt"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

const (
	tonInternational = 1
	esmMessageType   = 0x3C // the bits that make a message an acknowledgement
	receiptBits      = 0x03 // of registered_delivery

	tagTimeToLive smpp.Tag = 0x0017 // seconds, in place of validity_period in a data_sm
)

func (s *session) submit(request wire.Frame, reply func([]byte, *refused)) {
	segment, problem := readSubmit(request.Command, request.Body(), time.Now())
	if problem != nil {
		reply(nil, problem)
		return
	}
	segment.Push.Origin = s.user.name
	done := func(result join.Result) {
		switch {
		case result.Err != nil:
			reply(nil, unavailable(result.Err))
		case result.Rejection != nil:
			reply(nil, rejected(result.Rejection))
		default:
			reply(wire.AppendString(nil, join.SegmentID(result.PushID, segment.Concat.Number)), nil)
		}
	}
	s.gathered = append(s.gathered, join.Request{Segment: segment, Done: done})
}

// handOver gives the joiner the submits that have come together. The reader must call it
// before any wait.
func (s *session) handOver() {
	if len(s.gathered) > 0 {
		s.server.options.Intake.Joiner.Add(s.gathered...)
		s.gathered = nil
	}
}

// readSubmit reads a submit_sm or a data_sm. The segment owns its octets.
func readSubmit(command wire.Command, body []byte, now time.Time) (*join.Segment, *refused) {
	var m smpp.Message
	unmarshal := m.UnmarshalBinary
	if command == wire.DataSM {
		unmarshal = m.UnmarshalDataSM
	}
	err := unmarshal(body)
	if err != nil {
		return nil, cutShort(err)
	}
	err = m.Validate()
	if err != nil {
		return nil, &refused{smpp.RefusalOf(err), err}
	}
	segment := &join.Segment{
		Push: bus.Push{From: written(m.Source), To: written(m.Destination)},
		Receipt: join.ReceiptRequest{
			Mode: join.ReceiptMode(m.RegisteredDelivery & receiptBits), Source: join.Address(m.Source), Destination: join.Address(m.Destination),
		},
	}
	if m.Priority >= 2 { // as in sendsms
		segment.Push.Priority = bus.High
	}
	problem := checkSupported(&m)
	if problem == nil {
		problem = readTimes(&m, &segment.Push, now)
	}
	if problem == nil {
		problem = readUserData(&m, segment)
	}
	return segment, problem
}

// written returns an address as the bus has it.
func written(address smpp.Address) string {
	if address.TON != tonInternational || !number.Is(address.Addr) || strings.HasPrefix(address.Addr, "+") {
		return address.Addr
	}
	digits := strings.TrimPrefix(address.Addr, "00")
	if strings.HasPrefix(digits, "0") {
		return address.Addr // no country's code begins so, whatever the client says
	}
	return "+" + digits
}

// checkSupported refuses what could be sent only by dropping some of it.
func checkSupported(m *smpp.Message) *refused {
	switch {
	case m.ESMClass&esmMessageType != 0:
		return refusal(smpp.StatusInvalidESMClass, "esm_class makes it an acknowledgement, which is not sent")
	case m.ProtocolID != 0:
		return refusal(smpp.StatusSubmitFailed, fmt.Sprintf("protocol_id is 0x%02X, and only 0 is sent", m.ProtocolID))
	case m.ReplaceIfPresent != 0:
		return refusal(smpp.StatusInvalidReplaceFlag, "replace_if_present_flag is not supported")
	case m.DefaultMessageID != 0:
		return refusal(smpp.StatusInvalidDefaultMessage, "there are no predefined messages")
	}
	return nil
}

func readTimes(m *smpp.Message, push *bus.Push, now time.Time) *refused {
	var err error
	push.NotBefore, err = optionalTime(m.ScheduleDeliveryTime, now)
	if err != nil {
		return &refused{smpp.StatusInvalidSchedule, err}
	}
	push.Expires, err = optionalTime(m.ValidityPeriod, now)
	if err != nil {
		return &refused{smpp.StatusInvalidExpiry, err}
	}
	seconds, problem := sizedTLV(m, tagTimeToLive, 4)
	if len(seconds) > 0 && binary.BigEndian.Uint32(seconds) > 0 {
		push.Expires = now.Add(time.Duration(binary.BigEndian.Uint32(seconds)) * time.Second)
	}
	if !push.Expires.IsZero() && (!push.Expires.After(now) || !push.Expires.After(push.NotBefore)) {
		return refusal(smpp.StatusInvalidExpiry, "validity_period ends before the message could be sent")
	}
	return problem
}

// optionalTime takes a relative time of zero, as SMSCs do, for none.
func optionalTime(text string, now time.Time) (time.Time, error) {
	if text == "" || text == "000000000000000R" {
		return time.Time{}, nil
	}
	return smpp.ParseTime(text, now)
}

// sizedTLV returns nothing for a parameter that is absent or refused.
func sizedTLV(m *smpp.Message, tag smpp.Tag, size int) ([]byte, *refused) {
	value, present := m.TLV(tag)
	if present && len(value) != size {
		return nil, refusal(smpp.StatusInvalidTLVLength, fmt.Sprintf("TLV 0x%04X has %d octets, not %d", uint16(tag), len(value), size))
	}
	return value, nil
}
