// Package wsp holds the encodings of WAP-230-WSP that both the Push PDU and
// MMS PDUs are built from. Clause numbers refer to that specification.
package wsp

import (
	"bytes"
	"math"
)

// The octets that select an encoding (8.4.1.2, 8.4.2.1).
const (
	maxShortLength = 30
	lengthQuote    = 31
	minText        = 32
	quote          = 0x7F
	highBit        = 0x80
)

// Reader is the input that has not been read yet. Each method either consumes
// one item or reports false and consumes nothing. Results alias the input.
type Reader []byte

// Octets reads n octets. Every length from the wire is checked here.
func (r *Reader) Octets(n uint64) ([]byte, bool) {
	if n > uint64(len(*r)) {
		return nil, false
	}
	v := (*r)[:n:n]
	*r = (*r)[n:]
	return v, true
}

// Octet reads one octet.
func (r *Reader) Octet() (byte, bool) {
	v, ok := r.Octets(1)
	if !ok {
		return 0, false
	}
	return v[0], true
}

// Skip consumes the next octet if it is b.
func (r *Reader) Skip(b byte) bool {
	if len(*r) == 0 || (*r)[0] != b {
		return false
	}
	*r = (*r)[1:]
	return true
}

// AtLength reports whether the next item starts with a Value-length.
func (r *Reader) AtLength() bool { return len(*r) > 0 && (*r)[0] < minText }

// AtShortInteger reports whether the next item is a Short-integer.
func (r *Reader) AtShortInteger() bool { return len(*r) > 0 && (*r)[0] >= highBit }

// AtText reports whether the next item is a string that is not empty.
func (r *Reader) AtText() bool { return len(*r) > 0 && (*r)[0] >= minText && (*r)[0] < highBit }

// Uintvar reads a variable-length integer of at most 32 bits (8.1.2).
func (r *Reader) Uintvar() (uint64, bool) {
	const maxOctets = 5
	var v uint64
	for i, b := range (*r)[:min(len(*r), maxOctets)] {
		v = v<<7 | uint64(b&^highBit)
		if b < highBit && v <= math.MaxUint32 {
			*r = (*r)[i+1:]
			return v, true
		}
	}
	return 0, false
}

// ShortInteger reads a value of 0 to 127 held in one octet.
func (r *Reader) ShortInteger() (byte, bool) {
	if !r.AtShortInteger() {
		return 0, false
	}
	b, _ := r.Octet()
	return b &^ highBit, true
}

// Integer reads a Short-integer or a Long-integer. A Long-integer may have 30
// octets: padding is accepted, and a value beyond 64 bits saturates.
func (r *Reader) Integer() (uint64, bool) {
	if v, ok := r.ShortInteger(); ok {
		return uint64(v), true
	}
	if len(*r) == 0 || (*r)[0] == 0 || (*r)[0] > maxShortLength {
		return 0, false
	}
	digits, ok := r.Sized()
	var v uint64
	for _, b := range digits {
		if v > math.MaxUint64>>8 {
			return math.MaxUint64, true
		}
		v = v<<8 | uint64(b)
	}
	return v, ok
}

// Sized reads a Value-length and returns the octets that it covers (8.4.2.2).
func (r *Reader) Sized() (Reader, bool) {
	if !r.AtLength() {
		return nil, false
	}
	n, rest := uint64((*r)[0]), (*r)[1:]
	if n == lengthQuote {
		var ok bool
		if n, ok = rest.Uintvar(); !ok {
			return nil, false
		}
	}
	v, ok := rest.Octets(n)
	if ok {
		*r = rest
	}
	return v, ok
}

// Text reads a Text-string and returns it without its quote and its NUL.
func (r *Reader) Text() ([]byte, bool) {
	end := bytes.IndexByte(*r, 0)
	if end < 0 {
		return nil, false
	}
	v := (*r)[:end:end]
	*r = (*r)[end+1:]
	return Unquote(v), true
}

// Unquote removes the quote that may lead a Text-string.
func Unquote(text []byte) []byte {
	if len(text) > 0 && text[0] == quote {
		return text[1:]
	}
	return text
}

// Value reads a header value of any kind and returns it still encoded. Its
// first octet tells where it ends, whatever the header (8.4.1.2).
func (r *Reader) Value() (Reader, bool) {
	start := *r
	var ok bool
	switch {
	case r.AtLength():
		_, ok = r.Sized()
	case r.AtText():
		_, ok = r.Text()
	default:
		_, ok = r.Octet()
	}
	return r.Since(start), ok
}

// Since returns what has been read since the reader was equal to start.
func (r *Reader) Since(start Reader) Reader {
	n := len(start) - len(*r)
	return start[:n:n]
}
