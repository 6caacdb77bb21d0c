package sms

import (
	"fmt"
	"math"
	"slices"
)

// Header is a user data header: its elements, in the order of the wire.
type Header []Element

// Ports returns the header's port addressing. An element of the wrong length is
// ignored, and of several the last counts (TS 23.040 9.2.3.24).
func (h Header) Ports() (Ports, bool) { return last(h, Element.ports) }

// Concat returns the header's concatenation. An element of the wrong length or
// with a number out of range is ignored (TS 23.040 9.2.3.24.1), and of several
// the last counts.
func (h Header) Concat() (Concat, bool) { return last(h, Element.concat) }

func last[T Ports | Concat](h Header, read func(Element) (T, bool)) (T, bool) {
	for _, e := range slices.Backward(h) {
		if value, ok := read(e); ok {
			return value, true
		}
	}
	var none T
	return none, false
}

// length is the value of the header's length octet, which does not count itself.
func (h Header) length() int {
	n := 0
	for _, e := range h {
		n += e.size()
	}
	return n
}

// UserData is the body of a short message that has a header: one whose TP-UDHI
// bit, or bit 0x40 of SMPP's esm_class, is set.
type UserData struct {
	Header  Header
	Payload []byte
}

// ParseError says where user data or a TPDU stops making sense.
type ParseError struct {
	Offset int    // of the field at fault, from the first octet given to the parser
	Reason string // names the field

	inTPDU bool
}

func (e *ParseError) Error() string {
	if e.inTPDU {
		return fmt.Sprintf("sms: TPDU, offset %d: %s", e.Offset, e.Reason)
	}
	return fmt.Sprintf("sms: user data header, offset %d: %s", e.Offset, e.Reason)
}

// ParseUserData separates the header from the payload. The result shares memory
// with b. It does not enforce [MaxUserData], since SMPP's message_payload may be
// longer. An error is a [*ParseError], and comes with the elements read before it.
func ParseUserData(b []byte) (UserData, error) {
	var u UserData
	if len(b) == 0 {
		return u, &ParseError{Reason: "the header length is missing"}
	}
	end := 1 + int(b[0])
	if end > len(b) {
		return u, &ParseError{Reason: fmt.Sprintf("the header length is %d, but %d octets follow", b[0], len(b)-1)}
	}
	for at := 1; at < end; {
		if end-at < elementPrefixSize {
			return u, &ParseError{Offset: at, Reason: fmt.Sprintf("element 0x%02X has no length", b[at])}
		}
		length, left := int(b[at+1]), end-at-elementPrefixSize
		if length > left {
			reason := fmt.Sprintf("element 0x%02X has length %d, but %d octets of the header remain", b[at], length, left)
			return u, &ParseError{Offset: at + 1, Reason: reason}
		}
		next := at + elementPrefixSize + length
		u.Header = append(u.Header, elementFrom(b[at:next:next]))
		at = next
	}
	u.Payload = b[end:]
	return u, nil
}

// AppendBinary appends the header's length, its elements and the payload to dst.
// It fails, leaving dst as it was, if the length does not fit its octet.
func (u UserData) AppendBinary(dst []byte) ([]byte, error) {
	length := u.Header.length()
	if length > math.MaxUint8 {
		return dst, fmt.Errorf("sms: a header of %d octets is over the limit of %d", length, math.MaxUint8)
	}
	dst = append(dst, byte(length))
	for _, e := range u.Header {
		dst = append(dst, byte(e.ID), byte(len(e.Data)))
		dst = append(dst, e.Data...)
	}
	return append(dst, u.Payload...), nil
}
