package smstext

import (
	"encoding/binary"
	"fmt"

	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/sms"
)

const escape = 0x1B // TS 23.038 6.2.1.1

// Segment is one short message of a text.
type Segment struct {
	// Header is the user data header with its length octet. A lone message has none.
	Header []byte
	Text
}

// Count returns how many short messages the text needs, which may be more than
// [sms.MaxSegments].
func (t Text) Count(size sms.ReferenceSize) int { return len(t.shares(size)) }

// Split divides the text into the fewest segments that keep every character whole.
// They share memory with it.
func (t Text) Split(size sms.ReferenceSize, reference uint16) ([]Segment, error) {
	shares := t.shares(size)
	if len(shares) == 1 {
		return []Segment{{Text: t}}, nil
	}
	if len(shares) > sms.MaxSegments {
		return nil, fmt.Errorf("the text needs %d segments, and the limit is %d", len(shares), sms.MaxSegments)
	}
	segments := make([]Segment, len(shares))
	for i, share := range shares {
		element, err := sms.Concat{Reference: reference, ReferenceSize: size, Total: uint8(len(shares)), Number: uint8(i + 1)}.Element()
		if err != nil {
			return nil, err
		}
		header, err := sms.UserData{Header: sms.Header{element}}.AppendBinary(nil)
		if err != nil {
			return nil, err
		}
		segments[i] = Segment{header, Text{t.Coding, share}}
	}
	return segments, nil
}

func (t Text) shares(size sms.ReferenceSize) (shares [][]byte) {
	if len(t.Data) <= t.room(sms.MaxUserData) {
		return [][]byte{t.Data}
	}
	room := t.room(sms.Layout{ReferenceSize: size}.Capacity(2) / 2)
	rest := t.Data
	for len(rest) > room {
		end := room - t.unfinished(rest[:room])
		shares, rest = append(shares, rest[:end:end]), rest[end:]
	}
	return append(shares, rest)
}

// room returns how much of Data fits in so many octets on the air.
func (t Text) room(octets int) int {
	if t.InSeptets() {
		return octets * 8 / 7
	}
	return octets / 2 * 2
}

// unfinished returns the size of the escape or high surrogate that ends a share, if one
// does. Many handsets decode each segment by itself (TS 23.040 9.2.3.24.1).
func (t Text) unfinished(share []byte) int {
	const surrogateBits, highSurrogate = 0xFC00, 0xD800
	switch {
	case t.InSeptets() && share[len(share)-1] == escape:
		return 1
	case !t.InSeptets() && binary.BigEndian.Uint16(share[len(share)-2:])&surrogateBits == highSurrogate:
		return 2
	}
	return 0
}

// AppendUnpacked appends the header and the text, as SMPP's short_message has them.
func (s Segment) AppendUnpacked(dst []byte) []byte {
	return append(append(dst, s.Header...), s.Data...)
}

// Content returns the segment as a TPDU has it, with its septets packed.
func (s Segment) Content() (content sms.Content, err error) {
	content = sms.Content{Coding: s.Coding, HasHeader: len(s.Header) > 0}
	if !s.InSeptets() {
		content.Data = s.AppendUnpacked(nil)
		return content, nil
	}
	content.Data, content.Septets, err = dcs.Pack(s.Header, s.Data)
	return content, err
}
