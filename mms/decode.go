package mms

import (
	"bytes"
	"fmt"
)

// Decode returns the fields of a PDU of any of the eleven types. It refuses what
// [Check] would refuse of a notification (a header that is cut short, a mandatory
// one that is missing, empty or unreadable) and a broken body. An error is a
// [*ParseError], which for a later type matches [ErrUnsupportedType]; [Dissect]
// still reads such PDUs.
//
// The result shares no memory with pdu. Encoding it again keeps every header,
// but not their order, the padding of integers, or stray octets.
func Decode(pdu []byte) (PDU, error) {
	if !startsWithType(pdu) {
		return nil, notAPDU(pdu)
	}
	if err := checkSize(pdu); err != nil {
		return nil, err
	}
	t := MessageType(pdu[1])
	p, required := newPDU(t)
	if p == nil {
		return nil, &ParseError{Field: fieldType.String(), cause: ErrUnsupportedType, Reason: fmt.Sprintf("%v is not a type of MMS 1.1", t)}
	}
	headers := withoutBody(pdu)
	if _, err := checkHeaders(headers, t, required); err != nil {
		return nil, err
	}
	b := bodyReader{pdu: pdu}
	bindings, other := p.layout()
	var seen fieldSet
	for s := scanHeaders(headers); s.next(); seen |= s.field.bit() {
		if err := b.addHeader(s.field.String(), s.start); err != nil {
			return nil, err
		}
		switch m, isMessage := p.(message); {
		case s.field == 0:
			text, _ := s.value.Text()
			*other = append(*other, Header{Name: string(s.name), Value: bytes.Clone(text)})
		case s.field == fieldContentType && isMessage:
			contentType, ok := readContentType(&s.value)
			if !ok {
				return nil, s.errorAt(badContentType)
			}
			var err error
			if *m.body(), err = b.body(contentType, s.end, len(pdu), ""); err != nil {
				return nil, err
			}
		case !decodeInto(bindings, &s, seen.has(s.field)):
			*other = append(*other, Header{Code: byte(s.field), Value: bytes.Clone(s.value)})
		}
	}
	if (t == TypeSendReq || t == TypeForwardReq) && seen&setOf(fieldTo, fieldCc, fieldBcc) == 0 {
		return nil, &ParseError{Field: fieldTo.String(), Offset: len(headers), Reason: fmt.Sprintf("is missing, and an %v needs one of To, Cc and Bcc", t)}
	}
	return p, nil
}

// withoutBody cuts a message after Content-Type, its last header (clause 7).
func withoutBody(pdu []byte) []byte {
	for s := scanHeaders(pdu); MessageType(pdu[1]).hasBody() && s.next(); {
		if s.field == fieldContentType {
			return pdu[:s.end]
		}
	}
	return pdu
}

// decodeInto reports whether the current header found a typed field.
func decodeInto(bindings []binding, s *scanner, repeat bool) bool {
	for _, b := range bindings {
		if b.field == s.field {
			_, isList := b.value.(interface{ repeats() })
			return (isList || !repeat) && b.value.decode(s.value)
		}
	}
	return false
}
