package rp

import (
	"fmt"

	"github.com/pushd/pushd/sms"
)

// Field names a part of a message.
type Field string

// The fields, in the order of the wire.
const (
	FieldType        Field = "RP-MTI"
	FieldReference   Field = "RP-MR"
	FieldOriginator  Field = "RP-OA"
	FieldDestination Field = "RP-DA"
	FieldCauseLength Field = "RP-Cause length"
	FieldCause       Field = "RP-Cause"
	FieldDiagnostic  Field = "Diagnostic"
	FieldUserDataID  Field = "RP-UD identifier"
	FieldLength      Field = "RP-UD length"
	FieldUserData    Field = "RP-UD"
	FieldIgnored     Field = "Ignored" // what follows the last field that makes sense
)

// Span is where a field lies.
type Span struct {
	Field          Field
	Offset, Length int
}

// ParseError says where a message stops making sense.
type ParseError struct {
	Offset int
	Reason string // names the field
}

func (e *ParseError) Error() string { return fmt.Sprintf("rp: offset %d: %s", e.Offset, e.Reason) }

// Parse reads a message, which shares memory with b. Only RP-DATA must end where
// its lengths say: an answer counts whatever follows its reference or cause. An
// error is a [*ParseError], and comes with the fields before it.
func Parse(b []byte) (Message, error) {
	m, _, err := Dissect(b)
	return m, err
}

// Dissect is [Parse], and also says where each field lies.
func Dissect(b []byte) (Message, []Span, error) {
	r := &reader{rest: b}
	var m Message
	m.Type = Type(r.octet(FieldType) & 0x07) // the other bits are spare
	if m.Type > SMMA {
		return m, nil, &ParseError{0, "RP-MTI is 7, which is reserved"}
	}
	m.Reference = r.octet(FieldReference)
	if m.Type.IsData() {
		r.data(&m)
	} else {
		r.answer(&m)
	}
	return m, r.spans, r.err
}

// reader keeps its first error, after which it reads nothing.
type reader struct {
	rest   []byte
	offset int
	spans  []Span
	err    error
}

func (r *reader) data(m *Message) {
	m.Originator = r.address(FieldOriginator)
	m.Destination = r.address(FieldDestination)
	size := int(r.octet(FieldLength))
	if r.err == nil && size > len(r.rest) {
		m.TPDU = r.rest // as much as there is
		r.take(size, FieldUserData)
		return
	}
	m.TPDU = r.take(size, FieldUserData)
	if len(r.rest) > 0 {
		r.fail(r.offset, fmt.Sprintf("RP-UD ends here, with %d of the octets left over", len(r.rest)))
	}
}

func (r *reader) answer(m *Message) {
	if m.Type.isError() {
		size := int(r.octet(FieldCauseLength))
		if size == 0 {
			r.fail(r.offset-1, "RP-Cause is empty")
		}
		m.Cause = Cause(r.octet(FieldCause) & causeBits)
		m.Diagnostic = r.take(min(size-1, len(r.rest)), FieldDiagnostic)
	}
	if m.Type != SMMA && len(r.rest) >= 2 && r.rest[0] == userDataID && int(r.rest[1]) <= len(r.rest)-2 {
		r.take(1, FieldUserDataID)
		size := int(r.octet(FieldLength))
		m.TPDU = r.take(size, FieldUserData)
	}
	r.take(len(r.rest), FieldIgnored)
}

func (r *reader) address(field Field) sms.Address {
	size := 1
	if len(r.rest) > 0 {
		size += int(r.rest[0])
	}
	address, _, err := sms.CutSMSC(r.rest)
	if err != nil && size <= len(r.rest) {
		r.fail(r.offset, fmt.Sprintf("%s has length %d, which is too long for an address", field, size-1))
	}
	r.take(size, field)
	if r.err != nil {
		return sms.Address{}
	}
	return address
}

func (r *reader) octet(field Field) byte {
	octets := r.take(1, field)
	if octets == nil {
		return 0
	}
	return octets[0]
}

func (r *reader) take(n int, field Field) []byte {
	if n > len(r.rest) {
		r.fail(r.offset, fmt.Sprintf("%s is cut short, at %d of %d octets", field, len(r.rest), n))
	}
	if r.err != nil || n == 0 {
		return nil
	}
	octets := r.rest[:n:n]
	r.spans = append(r.spans, Span{field, r.offset, n})
	r.rest, r.offset = r.rest[n:], r.offset+n
	return octets
}

func (r *reader) fail(offset int, reason string) {
	if r.err == nil {
		r.err = &ParseError{offset, reason}
	}
}
