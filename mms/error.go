package mms

import (
	"errors"
	"fmt"
)

// ErrUnsupportedType is matched by the error for a PDU whose type [Check] finds
// is not pushed to handsets, or whose type [Decode] does not read.
var ErrUnsupportedType = errors.New("mms: unsupported message type")

// ParseError says where and why a PDU cannot work.
type ParseError struct {
	Field  string // the header's name in the specification
	Offset int    // of the header's first octet; for a missing header, of where the headers end
	Reason string

	cause error
}

func (e *ParseError) Error() string {
	return fmt.Sprintf("mms: %s at offset %d: %s", e.Field, e.Offset, e.Reason)
}

// Unwrap returns [ErrUnsupportedType] where that is the reason, else nil.
func (e *ParseError) Unwrap() error { return e.cause }
