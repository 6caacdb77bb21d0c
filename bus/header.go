package bus

import (
	"errors"
	"fmt"
	"net/textproto"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
)

const (
	maxOriginLength = 64
	maxResends      = 16
	maxHeaderBytes  = 8 << 10
)

// HeaderError says which header of a push is wrong, and how. It never shows a
// value that may be a PIN, or the MAC that a PIN has made.
type HeaderError struct {
	Header string
	Value  string
	Err    error
}

func (e *HeaderError) Error() string {
	const shown = 64
	value := shownValue(e.Header, e.Value)
	if len(value) > shown {
		return fmt.Sprintf("%.64s %q...: %v", e.Header, value[:shown], e.Err)
	}
	return fmt.Sprintf("%.64s %q: %v", e.Header, value, e.Err)
}

func (e *HeaderError) Unwrap() error { return e.Err }

// ParsePush reads a push from its NATS message, and warns of Push- headers
// that it does not know. It judges the headers' syntax, not the address or the
// body. With a [*HeaderError] it still returns the fields that it could read,
// so that the error can be reported under the right id and origin.
func ParsePush(msg *nats.Msg) (p Push, warnings []string, err error) {
	p = Push{Body: msg.Data, Priority: priorityOf(msg.Subject), Origin: DefaultOrigin}
	var first *HeaderError
	size := 0
	for written, values := range msg.Header {
		name := textproto.CanonicalMIMEHeaderKey(written)
		if !isPushName(name) || len(values) == 0 {
			continue
		}
		value := values[0]
		// An id has its own limit, and pushd adds one to a push that waits.
		if name != HeaderID && name != HeaderMsgID {
			size += len(values) * (len(name) + len(value) + len(": \r\n"))
		}
		shown := HeaderError{Header: name, Value: shownValue(name, value)}
		problem := p.set(name, value)
		if errors.Is(problem, errUnknownHeader) {
			warnings = append(warnings, fmt.Sprintf("unknown header %.64q is ignored", shownName(written)))
			problem = nil
			shown = HeaderError{Header: shownName(name), Value: hidden} // it may be Push-Pin, mistyped
		}
		if problem == nil && conflicts(msg.Header, written, name, value) {
			problem = errors.New("is given more than once, with different values")
		}
		// Map order varies; the same input should give the same error.
		if problem != nil && (first == nil || shown.Header < first.Header) {
			first = &HeaderError{Header: shown.Header, Value: shown.Value, Err: problem}
		}
	}
	if p.ID == "" {
		p.ID, p.DuplicateKey = p.DuplicateKey, ""
	}
	switch {
	case first != nil:
		return p, nil, first
	case size > maxHeaderBytes:
		return p, nil, &HeaderError{Header: "Push-*", Err: fmt.Errorf("the headers take %d octets; the limit is %d", size, maxHeaderBytes)}
	}
	slices.Sort(warnings)
	return p, warnings, nil
}

// IsPushHeader reports whether a header, in any letter case, belongs to the
// contract.
func IsPushHeader(name string) bool { return isPushName(textproto.CanonicalMIMEHeaderKey(name)) }

// isPushName needs a name in its canonical form.
func isPushName(name string) bool {
	return strings.HasPrefix(name, "Push-") || name == HeaderMsgID || name == HeaderContentType
}

// conflicts reports whether a header has another value, under any spelling.
func conflicts(header nats.Header, written, canonical, value string) bool {
	differs := func(other string) bool { return other != value }
	if slices.ContainsFunc(header[written], differs) {
		return true
	}
	if written == canonical {
		return false // a second spelling finds the conflict on its own turn
	}
	for name, values := range header {
		if strings.EqualFold(name, written) && slices.ContainsFunc(values, differs) {
			return true
		}
	}
	return false
}

var errUnknownHeader = errors.New("unknown header")

func (p *Push) set(name, value string) (err error) {
	if value == "" && name == HeaderPIN { // as from an unset variable
		return errors.New("is empty; leave it out to send the document unsigned")
	}
	if value == "" {
		return nil
	}
	switch name {
	case HeaderTo:
		p.To = value
	case HeaderMsgID:
		p.DuplicateKey, err = value, checkID(value)
	case HeaderID:
		p.ID, err = value, checkID(value)
	case HeaderOrigin:
		if err = checkOrigin(value); err == nil {
			p.Origin = value
		}
	case HeaderFrom:
		p.From = value
	case HeaderSMSC:
		p.SMSC = value
	case HeaderExpires:
		p.Expires, err = parseTime(value)
	case HeaderNotBefore:
		p.NotBefore, err = parseTime(value)
	case HeaderResend:
		p.Resend, err = parseWaits(value)
	case HeaderFit:
		p.Fit, err = parseFit(value)
	case HeaderKind:
		p.Kind = Kind(strings.ToLower(value))
	case HeaderSecurity:
		p.Security = strings.ToLower(value)
	case HeaderPIN:
		p.PIN = value
	case HeaderContentType:
		p.ContentType = value
	case HeaderAppID:
		p.AppID = value
	case HeaderPorts:
		p.Ports, err = parsePorts(value)
	case HeaderCoding:
		p.Coding, err = parseCoding(value)
	case HeaderCallback:
		p.Callback, err = parseCallback(value)
	default:
		err = errUnknownHeader
	}
	return err
}
