package mms

import (
	"fmt"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// scanner steps through the headers of a PDU. It alone decides where a header
// ends, so Check, Decode and Fit cannot disagree about that.
type scanner struct {
	pdu []byte
	err error

	// The current header is pdu[start:end]. Once next has returned false
	// without an error, pdu[end:] is the stray octets, if any.
	start, end int
	field      field      // 0 for a text header
	name       []byte     // of a text header
	value      wsp.Reader // still encoded
}

// scanHeaders starts after X-Mms-Message-Type, which the caller has read.
func scanHeaders(pdu []byte) scanner { return scanner{pdu: pdu, end: 2} }

// next moves to the next header. Only a known header can be cut short: anything
// else that does not parse is taken for stray octets, and ends the headers.
func (s *scanner) next() bool {
	r := wsp.Reader(s.pdu[s.end:])
	s.start = s.end
	var ok bool
	switch {
	case r.AtShortInteger():
		s.field, r = field(r[0]), r[1:]
		if s.value, ok = readValue(&r, s.field.syntax()); !ok && s.field.known() {
			s.err = s.errorAt(fmt.Sprintf("is cut short: the PDU ends at offset %d, before the value does", len(s.pdu)))
		}
	case r.AtText():
		s.field = 0
		if s.name, ok = r.Text(); ok {
			s.value, ok = readValue(&r, syntaxText)
		}
	}
	if ok {
		s.end = len(s.pdu) - len(r)
	}
	return ok
}

// errorAt blames the current header.
func (s *scanner) errorAt(reason string) error {
	return &ParseError{Field: s.field.String(), Offset: s.start, Reason: reason}
}

// readValue reads one value and leaves it encoded. Text runs to its NUL even
// where the sender forgot to quote a first octet above 127, as handsets read it.
func readValue(r *wsp.Reader, s syntax) (wsp.Reader, bool) {
	if s == syntaxText || s == syntaxEncodedString && !r.AtLength() {
		start := *r
		_, ok := r.Text()
		return r.Since(start), ok
	}
	return r.Value()
}
