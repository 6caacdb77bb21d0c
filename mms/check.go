package mms

import (
	"bytes"
	"fmt"
	"math/bits"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// Summary is what a gateway needs to know about a PDU.
type Summary struct {
	Type     MessageType
	Version  Version
	Expiry   Time // zero in a report
	Warnings Warnings
}

// Check reports whether pdu is a notification, delivery report or read report
// that can work. It makes one pass, and allocates only for an error.
//
// It refuses a known header that is cut short, and a mandatory header that is
// missing, empty or unreadable, since handsets drop such a PDU silently.
// Everything else passes, with a warning where a handset is known to object.
// Of a repeated header, the first counts.
//
// An error is a [*ParseError], and the Summary then holds only the Type, if
// that could be read. For other types it matches [ErrUnsupportedType].
func Check(pdu []byte) (Summary, error) {
	if !startsWithType(pdu) {
		return Summary{}, notAPDU(pdu)
	}
	t := MessageType(pdu[1])
	missing := mandatory[t]
	if missing == 0 {
		return Summary{Type: t}, unsupportedType(t)
	}
	return checkHeaders(pdu, t, missing)
}

func startsWithType(pdu []byte) bool {
	return len(pdu) >= 2 && field(pdu[0]) == fieldType && pdu[1] >= firstCode
}

func notAPDU(input []byte) error {
	return &ParseError{Field: fieldType.String(), Reason: diagnose(input)}
}

// checkHeaders wants a usable value for each of the missing fields.
func checkHeaders(pdu []byte, t MessageType, missing fieldSet) (Summary, error) {
	sum := Summary{Type: t}
	s := scanHeaders(pdu)
	for s.next() {
		if s.field == 0 {
			continue
		}
		state := sum.inspect(s.field, s.value, missing.has(s.field))
		if missing.has(s.field) && state != valueUsable {
			return Summary{Type: t}, s.errorAt(state.reason(s.field, t))
		}
		missing &^= s.field.bit()
	}
	if s.err != nil {
		return Summary{Type: t}, s.err
	}
	if missing != 0 {
		return Summary{Type: t}, missingError(missing, t, s.end, len(pdu)-s.end)
	}
	return sum, nil
}

type valueState uint8

const (
	valueUsable valueState = iota
	valueEmpty
	valueUnreadable
)

func usableIf(ok bool, otherwise valueState) valueState {
	if ok {
		return valueUsable
	}
	return otherwise
}

// inspect judges one value and notes its warnings. awaited is true for the
// first occurrence of a mandatory header.
func (sum *Summary) inspect(f field, v wsp.Reader, awaited bool) valueState {
	switch {
	case !f.known():
		sum.Warnings |= warnUnknownHeader
	case f == fieldTransactionID && sum.Type == TypeDeliveryInd:
		sum.Warnings |= warnReportTransactionID
	}
	if v[0] == 0 {
		return valueEmpty
	}
	switch f.syntax() {
	case syntaxOctet:
		if f == fieldVersion && awaited {
			sum.Version = Version(v[0])
		}
		return usableIf(v.AtShortInteger(), valueUnreadable)
	case syntaxInteger:
		if v.AtShortInteger() {
			sum.Warnings |= warnShortInteger
		}
		_, ok := v.Integer()
		return usableIf(ok, valueUnreadable)
	case syntaxText:
		return usableIf(wsp.Unquote(v)[0] != 0, valueEmpty)
	case syntaxClass:
		return usableIf(!v.AtLength(), valueUnreadable)
	case syntaxTime:
		return sum.inspectTime(v, f == fieldExpiry && awaited)
	case syntaxFrom:
		if address, ok := fromAddress(v); ok {
			return sum.inspectString(f, address)
		}
	case syntaxEncodedString:
		return sum.inspectString(f, v)
	}
	return valueUsable
}

func (sum *Summary) inspectTime(v wsp.Reader, isExpiry bool) valueState {
	t, short, ok := readTime(v)
	if short {
		sum.Warnings |= warnShortInteger
	}
	if ok && isExpiry {
		sum.Expiry = t
		if t.token == tokenAbsolute {
			sum.Warnings |= warnAbsoluteExpiry
		} else if t.seconds >= 1<<24 {
			sum.Warnings |= warnLongExpiry
		}
	}
	return usableIf(ok, valueUnreadable)
}

// inspectString lets a malformed charset pass: carriers send them in From.
func (sum *Summary) inspectString(f field, v wsp.Reader) valueState {
	if len(v) == 0 {
		return valueEmpty
	}
	charset, octets, ok := readEncodedString(v)
	if f == fieldSubject && (!ok || charset != 0 && charset != charsetASCII && charset != charsetUTF8) {
		sum.Warnings |= warnSubjectCharset
	}
	if charset != 0 && bytes.IndexByte(octets, 0) >= 0 {
		sum.Warnings |= warnNUL
	}
	return usableIf(!ok || len(octets) > 0, valueEmpty)
}

func (v valueState) reason(f field, t MessageType) string {
	if v == valueEmpty {
		return "is empty, and " + t.needsIt()
	}
	want := "one octet of 0x80 or more"
	switch f.syntax() {
	case syntaxInteger:
		want = "a length of 1 to 30 and that many octets"
	case syntaxTime:
		want = "a length, 0x80 (absolute) or 0x81 (relative), and a whole long integer"
	case syntaxClass:
		want += ", or a token"
	}
	return "cannot be read: want " + want
}

// needsIt says why a mandatory header matters.
func (t MessageType) needsIt() string {
	if mandatory[t] == 0 {
		return fmt.Sprintf("an %v needs it", t)
	}
	return fmt.Sprintf("handsets drop an %v without it", t)
}

func unsupportedType(t MessageType) error {
	return &ParseError{Field: fieldType.String(), cause: ErrUnsupportedType, Reason: fmt.Sprintf(
		"%v is not pushed to handsets: want %v, %v or %v", t, TypeNotificationInd, TypeDeliveryInd, TypeReadOrigInd)}
}

// missingError names every missing header, so that one attempt fixes them all.
func missingError(missing fieldSet, t MessageType, end, stray int) error {
	first := missing.first()
	reason := "is missing, and " + t.needsIt()
	separator := "; also missing: "
	for missing &^= first.bit(); missing != 0; missing &^= missing.first().bit() {
		reason += separator + missing.first().String()
		separator = ", "
	}
	if stray > 0 {
		reason += fmt.Sprintf("; the %d octets from this offset on are not headers", stray)
	}
	return &ParseError{Field: first.String(), Offset: end, Reason: reason}
}

func (s fieldSet) first() field { return field(firstCode + bits.TrailingZeros64(uint64(s))) }
