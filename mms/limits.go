package mms

import "fmt"

// The limits of Decode, Encode and Dissect, which the package comment states.
// They keep the memory that a PDU costs in proportion to its size.
const (
	maxSize    = 16 << 20
	maxHeaders = 10000 // of the PDU and its parts together
	maxParts   = 1000  // at all levels together
	maxNesting = 8
)

func checkSize(pdu []byte) error {
	if len(pdu) > maxSize {
		return &ParseError{Field: "PDU", Offset: maxSize, Reason: fmt.Sprintf("is larger than the limit of %d MiB", maxSize>>20)}
	}
	return nil
}

// tally counts what has been read of one PDU.
type tally struct{ headers, parts int }

func (t *tally) addHeader(name string, offset int) error {
	if t.headers++; t.headers > maxHeaders {
		return &ParseError{Field: name, Offset: offset, Reason: fmt.Sprintf("is beyond the limit of %d headers", maxHeaders)}
	}
	return nil
}
