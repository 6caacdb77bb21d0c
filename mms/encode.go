package mms

import (
	"errors"
	"fmt"
	"slices"
)

// Encode returns the octets of p, which [Decode] accepts, as does [Check] if the
// type is pushed. It refuses a PDU that lacks a mandatory field or holds a value
// that cannot be represented, such as text with a NUL in it.
func Encode(p PDU) ([]byte, error) {
	pdu, err := encodeHeaders(p)
	if err != nil {
		return nil, err
	}
	if m, ok := p.(message); ok {
		if _, other := p.layout(); hasHeader(*other, fieldContentType) {
			return nil, errors.New("mms: Content-Type belongs in Body, not in Other")
		}
		if pdu, err = m.body().ContentType.append(append(pdu, byte(fieldContentType))); err == nil {
			pdu, err = m.body().appendData(pdu, 0)
		}
		if err != nil {
			return nil, fmt.Errorf("mms: %w", err)
		}
	}
	// An offset into octets that the caller never sees would not help.
	if _, err := Decode(pdu); err != nil {
		if parseErr, ok := errors.AsType[*ParseError](err); ok {
			err = fmt.Errorf("mms: %s %s", parseErr.Field, parseErr.Reason)
		}
		return nil, err
	}
	return pdu, nil
}

func encodeHeaders(p PDU) (pdu []byte, err error) {
	bindings, other := p.layout()
	pdu = []byte{byte(fieldType), byte(p.Type())}
	rest := *other
	// Carriers put a transaction id in reports too, and clause 7 wants it second.
	hasOwn := slices.ContainsFunc(bindings, func(b binding) bool { return b.field == fieldTransactionID })
	if len(rest) > 0 && field(rest[0].Code) == fieldTransactionID && !hasOwn {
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
			value = defaultValue(p.Type(), b.field)
		}
		if value != nil {
			pdu = append(append(pdu, byte(b.field)), value...)
		}
	}
	for _, h := range rest {
		if pdu, err = h.append(pdu); err != nil {
			return nil, err
		}
	}
	return pdu, nil
}

// defaultValue returns the encoded value that stands in for a zero field, if any.
func defaultValue(t MessageType, f field) []byte {
	switch {
	case f == fieldVersion:
		return []byte{byte(Version12)}
	case f == fieldClass && t == TypeNotificationInd:
		return []byte{firstCode} // personal, as table 3 demands
	}
	return nil
}
