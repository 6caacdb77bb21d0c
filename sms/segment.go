package sms

import (
	"errors"
	"fmt"
)

const (
	// MaxUserData is how many octets one short message holds, header included.
	MaxUserData = 140
	// MaxSegments is the most that a concatenation element can count.
	MaxSegments = 255
)

// ErrTooLong is matched by the error for a payload that needs more than
// [MaxSegments], and for a received segment of more than [MaxUserData] octets.
var ErrTooLong = errors.New("sms: too long")

// Layout says which elements head each segment, and so how much payload fits.
type Layout struct {
	// Ports go first, and in every segment: some handsets drop the message
	// otherwise. The zero value sends no ports.
	Ports         Ports
	ReferenceSize ReferenceSize
}

func (l Layout) hasPorts() bool { return l.Ports != Ports{} }

// headerSize includes the length octet, and is 0 where no header is needed.
func (l Layout) headerSize(concatenated bool) int {
	size := 0
	if l.hasPorts() {
		size += l.Ports.size()
	}
	if concatenated {
		size += l.ReferenceSize.elementSize()
	}
	if size == 0 {
		return 0
	}
	return 1 + size
}

// room is how much payload one segment holds.
func (l Layout) room(concatenated bool) int { return MaxUserData - l.headerSize(concatenated) }

// Capacity returns how many octets of payload fit in the given number of
// segments. Segments beyond [MaxSegments] add nothing.
func (l Layout) Capacity(segments int) int {
	segments = min(max(segments, 0), MaxSegments)
	return segments * l.room(segments > 1)
}

// Count returns the fewest segments that hold size octets of payload. It is at
// least 1, and may exceed [MaxSegments].
func (l Layout) Count(size int) int {
	if size <= l.room(false) {
		return 1
	}
	return (size-1)/l.room(true) + 1
}

// Split divides payload into the fewest segments. The reference must fit the
// layout's size; a payload that fits one message does not carry it.
//
// Nothing is copied: payload must not change while the result is in use.
func (l Layout) Split(payload []byte, reference uint16) (Segments, error) {
	if err := l.Ports.check(); err != nil {
		return Segments{}, err
	}
	if err := l.ReferenceSize.check(reference); err != nil {
		return Segments{}, err
	}
	count := l.Count(len(payload))
	if count > MaxSegments {
		return Segments{}, fmt.Errorf("%w: %d octets need %d segments, and the limit is %d",
			ErrTooLong, len(payload), count, MaxSegments)
	}
	return Segments{layout: l, payload: payload, reference: reference, count: count}, nil
}

// Segments is a payload seen as short messages. Its methods index them from 0,
// and panic on an index out of range as a slice does.
type Segments struct {
	layout    Layout
	payload   []byte
	reference uint16
	count     int
}

// Len returns the number of segments.
func (s Segments) Len() int { return s.count }

// HasHeader reports whether the user data starts with a header, so that the
// sender must set TP-UDHI. Only a single message without ports has none.
func (s Segments) HasHeader() bool { return s.layout.headerSize(s.count > 1) > 0 }

// Payload returns segment i's share of the payload, for a protocol in which the
// SMSC builds the header. That SMSC may choose a 16-bit reference, so split with
// [Reference16] to leave it room.
func (s Segments) Payload(i int) []byte {
	if i < 0 || i >= s.count {
		panic(fmt.Sprintf("sms: segment index %d out of range with length %d", i, s.count))
	}
	room := s.layout.room(s.count > 1)
	end := min((i+1)*room, len(s.payload))
	return s.payload[i*room : end : end]
}

// AppendUserData appends segment i, header and payload, to dst: at most
// [MaxUserData] octets.
func (s Segments) AppendUserData(dst []byte, i int) []byte {
	payload, concatenated := s.Payload(i), s.count > 1
	if size := s.layout.headerSize(concatenated); size > 0 {
		dst = append(dst, byte(size-1))
	}
	if s.layout.hasPorts() {
		dst = s.layout.Ports.appendTo(dst)
	}
	if concatenated {
		dst = Concat{
			Reference:     s.reference,
			ReferenceSize: s.layout.ReferenceSize,
			Total:         uint8(s.count),
			Number:        uint8(i + 1),
		}.appendTo(dst)
	}
	return append(dst, payload...)
}
