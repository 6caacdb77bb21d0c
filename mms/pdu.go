package mms

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/pushd/pushd/internal/wsp"
)

// PDU is a [*NotificationInd], a [*DeliveryInd] or a [*ReadOrigInd]. More types
// may be added, so give a type switch a default case.
type PDU interface {
	Type() MessageType

	// layout binds the PDU's typed fields to their headers, in the order in
	// which they are written, and points at the list for all other headers.
	layout() ([]binding, *[]Header)
}

// Decode returns the fields of a PDU that [Check] accepts, and otherwise Check's
// error. The result shares no memory with pdu. Encoding it again keeps every
// header, but not their order, the padding of integers, or stray octets.
func Decode(pdu []byte) (PDU, error) {
	sum, err := Check(pdu)
	if err != nil {
		return nil, err
	}
	var p PDU
	switch sum.Type {
	case TypeNotificationInd:
		p = new(NotificationInd)
	case TypeDeliveryInd:
		p = new(DeliveryInd)
	default:
		p = new(ReadOrigInd)
	}
	bindings, other := p.layout()
	var seen fieldSet
	for s := scanHeaders(pdu); s.next(); seen |= s.field.bit() {
		switch {
		case s.field == 0:
			text, _ := s.value.Text()
			*other = append(*other, Header{Name: string(s.name), Value: bytes.Clone(text)})
		case seen.has(s.field) || !decodeInto(bindings, s.field, s.value):
			*other = append(*other, Header{Code: byte(s.field), Value: bytes.Clone(s.value)})
		}
	}
	return p, nil
}

func decodeInto(bindings []binding, f field, v wsp.Reader) bool {
	for _, b := range bindings {
		if b.field == f {
			return b.value.decode(v)
		}
	}
	return false
}

// Encode returns the octets of p, which [Check] accepts. It refuses a PDU that
// lacks a mandatory field or holds a value that cannot be represented, such as
// text with a NUL in it.
func Encode(p PDU) ([]byte, error) {
	bindings, other := p.layout()
	pdu := []byte{byte(fieldType), byte(p.Type())}
	rest := *other
	// Carriers put a transaction id in reports too, and clause 7 wants it second.
	if len(rest) > 0 && field(rest[0].Code) == fieldTransactionID && !mandatory[p.Type()].has(fieldTransactionID) {
		var err error
		if pdu, err = rest[0].append(pdu); err != nil {
			return nil, err
		}
		rest = rest[1:]
	}
	for _, b := range bindings {
		value, err := b.value.encode()
		if err != nil {
			return nil, fmt.Errorf("mms: %v %w", b.field, err)
		}
		if value == nil && !hasHeader(*other, b.field) {
			value = defaults[b.field]
		}
		if value != nil {
			pdu = append(append(pdu, byte(b.field)), value...)
		}
	}
	for _, h := range rest {
		var err error
		if pdu, err = h.append(pdu); err != nil {
			return nil, err
		}
	}
	// An offset into octets that the caller never sees would not help.
	if _, err := Check(pdu); err != nil {
		if parseErr, ok := errors.AsType[*ParseError](err); ok {
			err = fmt.Errorf("mms: %s %s", parseErr.Field, parseErr.Reason)
		}
		return nil, err
	}
	return pdu, nil
}

// defaults holds the encoded values that stand in for zero fields.
var defaults = map[field][]byte{
	fieldVersion: {byte(Version12)},
	fieldClass:   {firstCode}, // personal, as table 3 demands
}
