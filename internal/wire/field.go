package wire

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
)

// FieldError says which field of a PDU is wrong, by its name in the
// specification.
type FieldError struct {
	Field   string
	Problem string
}

func (e *FieldError) Error() string { return e.Field + " " + e.Problem }

// CheckString checks a C-Octet String that holds up to limit octets before
// its NUL. The error leaves the value out, as it may be a password.
func CheckString(field, value string, limit int) error {
	if len(value) > limit {
		return &FieldError{field, fmt.Sprintf("has %d octets, and the limit is %d", len(value), limit)}
	}
	if strings.IndexByte(value, 0) >= 0 {
		return &FieldError{field, "contains a NUL"}
	}
	return nil
}

// AppendString appends a C-Octet String (3.1).
func AppendString(dst []byte, value string) []byte {
	return append(append(dst, value...), 0)
}

// AppendTLV appends an optional parameter (3.2.4.1).
func AppendTLV(dst []byte, tag uint16, value []byte) []byte {
	dst = binary.BigEndian.AppendUint16(dst, tag)
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(value)))
	return append(dst, value...)
}

// LeadingString returns the text before the first NUL, or all of it where the
// peer left the NUL out.
func LeadingString(octets []byte) string {
	text, _, _ := bytes.Cut(octets, []byte{0})
	return string(text)
}

// Cursor reads a body field by field. After a failure every read gives a zero
// value, so that a parser checks Err once.
type Cursor struct {
	rest []byte
	size int
	err  error
}

// NewCursor returns a cursor at the start of body.
func NewCursor(body []byte) Cursor { return Cursor{rest: body, size: len(body)} }

// Err returns the first failure.
func (c *Cursor) Err() error { return c.err }

// More reports whether octets remain.
func (c *Cursor) More() bool { return len(c.rest) > 0 }

// Rest returns the octets that remain, without reading them.
func (c *Cursor) Rest() []byte { return c.rest }

// Octets returns the next n octets, without copying them.
func (c *Cursor) Octets(field string, n int) []byte {
	if n > len(c.rest) {
		if c.err == nil {
			c.err = &FieldError{field, fmt.Sprintf("is cut short at offset %d of the body", c.size-len(c.rest))}
		}
		c.rest = nil
		return nil
	}
	if n == 0 {
		return nil
	}
	octets := c.rest[:n:n]
	c.rest = c.rest[n:]
	return octets
}

// Uint8 reads a one-octet integer.
func (c *Cursor) Uint8(field string) uint8 {
	if octets := c.Octets(field, 1); octets != nil {
		return octets[0]
	}
	return 0
}

// Uint16 reads a two-octet integer.
func (c *Cursor) Uint16(field string) uint16 {
	if octets := c.Octets(field, 2); octets != nil {
		return binary.BigEndian.Uint16(octets)
	}
	return 0
}

// Text reads a C-Octet String of any length.
func (c *Cursor) Text(field string) string {
	end := bytes.IndexByte(c.rest, 0)
	if end < 0 {
		end = len(c.rest)
	}
	return LeadingString(c.Octets(field, end+1))
}
