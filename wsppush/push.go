// Package wsppush encodes and decodes the connectionless Push PDU of
// WAP-230-WSP (8.2.4.1), the envelope in which a WAP push travels.
//
// An MMS notification needs six octets in front of it, tid 06 03 BE AF 84:
//
//	wsppush.Push{TransactionID: tid, ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS, Body: pdu}
//
// Content types, application ids and headers are validated and encoded when
// they are made, so [Push.Append] only copies and cannot fail.
package wsppush

import (
	"fmt"

	"github.com/pushd/pushd/internal/codec/wsp"
)

const pduTypePush = 0x06

// Push is a connectionless WSP Push PDU.
type Push struct {
	TransactionID byte
	ContentType   ContentType
	AppID         AppID    // X-Wap-Application-Id; the zero value sends none
	Headers       []Header // every other header, in order
	Body          []byte
}

// Append appends the encoded push to dst. It allocates only to grow dst.
func (p Push) Append(dst []byte) []byte {
	dst = append(dst, p.TransactionID, pduTypePush)
	start := len(dst)
	dst = append(dst, p.ContentType.octets()...)
	if p.AppID != (AppID{}) {
		dst = append(append(dst, fieldAppID), p.AppID.encoded...)
	}
	dst = appendHeaders(dst, p.Headers)
	return append(wsp.InsertUintvarLength(dst, start), p.Body...)
}

// Decode parses a push. Body aliases pdu. A Content-Length header is kept but
// not believed, since carriers send wrong ones. An error is a [*ParseError].
func Decode(pdu []byte) (Push, error) {
	r := wsp.Reader(pdu)
	head, ok := r.Octets(2)
	if !ok {
		return Push{}, &ParseError{"PDU type", len(pdu), "the input ends before it"}
	}
	if head[1] != pduTypePush {
		return Push{}, &ParseError{"PDU type", 1, fmt.Sprintf("is 0x%02X, and a push has 0x06", head[1])}
	}
	length, ok := r.Uintvar()
	if !ok {
		return Push{}, &ParseError{"headers length", 2, "is cut short or longer than 32 bits"}
	}
	start := len(pdu) - len(r)
	headers, ok := r.Octets(length)
	if !ok {
		return Push{}, &ParseError{"headers length", 2, fmt.Sprintf("is %d, but only %d octets follow", length, len(r))}
	}
	p := Push{TransactionID: head[0], Body: r}
	rest := wsp.Reader(headers)
	if _, ok := rest.ContentType(); !ok {
		return Push{}, &ParseError{"Content-Type", start, "is missing, cut short or malformed"}
	}
	p.ContentType = newContentType(rest.Since(headers))
	if err := p.decodeHeaders(rest, start+len(headers)); err != nil {
		return Push{}, err
	}
	return p, nil
}

// ParseError says where and why a push cannot be read.
type ParseError struct {
	Field  string
	Offset int // of the field's first octet, counted from 0
	Reason string
}

func (e *ParseError) Error() string {
	return fmt.Sprintf("wsppush: %s at offset %d: %s", e.Field, e.Offset, e.Reason)
}
