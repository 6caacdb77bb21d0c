package explain

import (
	"errors"
	"slices"
	"strconv"

	"github.com/pushd/pushd/internal/codec/rp"
)

// readRP lays out what package rp reads, and the TPDU of an RP-DATA.
func readRP(pdu []byte) *segment {
	m, spans, err := rp.Dissect(pdu)
	n := newNode(KindRP, m.Type.String(), pdu)
	if e, ok := errors.AsType[*rp.ParseError](err); ok {
		n.fail(e.Offset, e.Reason)
	}
	for _, span := range spans {
		n.addRPField(m, span)
	}
	s := new(segment)
	if unreadTPDU(m) == "" && (err == nil || len(m.TPDU) > 0) {
		s = readTPDU(m.TPDU, false)
		n.inner = m.TPDU // even if cut short
		n.seal = func(pdu, tpdu []byte) ([]byte, error) {
			return slices.Concat(pdu[:len(pdu)-len(m.TPDU)-1], []byte{byte(len(tpdu))}, tpdu), nil
		}
	}
	s.relay = n
	return s
}

// unreadTPDU names the TPDU that m may carry, if package sms does not read it.
// What TP-MTI means depends on the direction (TS 23.040 9.2.3.1).
func unreadTPDU(m rp.Message) string {
	const typeBits, typeCommand = 0x03, 0x02
	switch {
	case m.Type == rp.DataFromMS && len(m.TPDU) > 0 && m.TPDU[0]&typeBits == typeCommand:
		return "SMS-COMMAND"
	case m.Type.IsData():
		return ""
	case m.Type == rp.AckFromMS, m.Type == rp.ErrorFromMS:
		return "SMS-DELIVER-REPORT"
	}
	return "SMS-SUBMIT-REPORT"
}

func (n *node) addRPField(m rp.Message, span rp.Span) {
	name, size := string(span.Field), span.Length
	switch span.Field {
	case rp.FieldType:
		n.add(size, name, m.Type.String(), "", nil)
	case rp.FieldReference:
		n.addNumber(size, name, "")
	case rp.FieldOriginator:
		n.add(size, name, m.Originator.String(), "", editSMSC)
	case rp.FieldDestination:
		n.add(size, name, m.Destination.String(), "", editSMSC)
	case rp.FieldCause:
		n.add(size, name, strconv.Itoa(int(m.Cause)), m.Cause.String(), editCause)
	case rp.FieldCauseLength, rp.FieldLength:
		n.addLength(size, name, "octets")
	case rp.FieldUserData:
		if kind := unreadTPDU(m); kind != "" {
			n.add(size, name, spaced(m.TPDU), kind, nil)
			return
		}
		n.addInner(size, name)
	default:
		n.add(size, name, spaced(n.rest()[:size]), "", nil)
	}
}

func editCause(_ []byte, value string) ([]byte, error) {
	cause, err := parseNumber(value, 7)
	return []byte{byte(cause)}, err
}
