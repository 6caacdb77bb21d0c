package mms

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/wsp"
)

// binding ties a header to the struct field that holds its value.
type binding struct {
	field field
	value codec
}

// codec converts between one struct field and its encoded value.
type codec interface {
	// decode reports false, and leaves the field zero, if it cannot hold v.
	decode(v wsp.Reader) bool
	// encode returns nil if the header is absent.
	encode() ([]byte, error)
}

type octetCodec[T ~uint8] struct{ p *T }

func octet[T ~uint8](p *T) codec { return octetCodec[T]{p} }

func (c octetCodec[T]) decode(v wsp.Reader) bool {
	if v.AtShortInteger() {
		*c.p = T(v[0])
	}
	return *c.p != 0
}

func (c octetCodec[T]) encode() ([]byte, error) {
	switch {
	case *c.p == 0:
		return nil, nil
	case *c.p < firstCode:
		return nil, fmt.Errorf("is %d, but its values start at 0x80", uint8(*c.p))
	}
	return []byte{byte(*c.p)}, nil
}

// sizeCodec is a Long-integer. In an optional header, 0 means absent.
type sizeCodec struct {
	p        *uint64
	optional bool
}

func (c sizeCodec) decode(v wsp.Reader) (ok bool) {
	*c.p, ok = v.Integer()
	return ok && (*c.p != 0 || !c.optional)
}

func (c sizeCodec) encode() ([]byte, error) {
	if c.optional && *c.p == 0 {
		return nil, nil
	}
	return wsp.AppendLongInteger(nil, *c.p), nil
}

type dateCodec struct{ p *time.Time }

func (c dateCodec) decode(v wsp.Reader) bool {
	seconds, ok := v.Integer()
	if ok {
		*c.p = date(seconds)
	}
	return ok
}

func (c dateCodec) encode() ([]byte, error) {
	switch {
	case c.p.IsZero():
		return nil, nil
	case c.p.Unix() < 0:
		return nil, errors.New("is before 1970")
	}
	return wsp.AppendLongInteger(nil, uint64(c.p.Unix())), nil
}

type timeCodec struct{ p *Time }

func (c timeCodec) decode(v wsp.Reader) (ok bool) {
	*c.p, _, ok = readTime(v)
	return ok
}

func (c timeCodec) encode() ([]byte, error) {
	if c.p.IsZero() {
		return nil, nil
	}
	return c.p.append(nil), nil
}

type stringCodec struct{ p *string }

func (c stringCodec) decode(v wsp.Reader) bool {
	text, _ := v.Text()
	*c.p = string(text)
	return *c.p != ""
}

func (c stringCodec) encode() ([]byte, error) {
	switch {
	case *c.p == "":
		return nil, nil
	case strings.ContainsRune(*c.p, 0):
		return nil, errNUL
	}
	return wsp.AppendText(nil, *c.p), nil
}

type textCodec struct{ p *Text }

func (c textCodec) decode(v wsp.Reader) bool {
	charset, octets, ok := readEncodedString(v)
	if ok {
		*c.p = RawText(charset, octets)
	}
	return ok
}

func (c textCodec) encode() ([]byte, error) {
	if c.p.IsZero() {
		return nil, nil
	}
	return c.p.append(nil), c.p.validate()
}

type fromCodec struct{ p *Text }

func (c fromCodec) decode(v wsp.Reader) bool {
	address, ok := fromAddress(v)
	return ok && textCodec(c).decode(address)
}

func (c fromCodec) encode() ([]byte, error) {
	if c.p.IsZero() {
		return nil, nil
	}
	return wsp.InsertLength(c.p.append([]byte{tokenAddressPresent}), 0), c.p.validate()
}

type classCodec struct{ p *MessageClass }

func (c classCodec) decode(v wsp.Reader) bool {
	if code, ok := v.ShortInteger(); ok {
		if int(code) < len(classesByCode) {
			*c.p = classesByCode[code]
		}
	} else if token, _ := v.Text(); wsp.IsToken(string(token)) {
		*c.p = MessageClass(token)
	}
	return *c.p != ""
}

func (c classCodec) encode() ([]byte, error) {
	switch code := slices.Index(classesByCode, *c.p); {
	case *c.p == "":
		return nil, nil
	case code >= 0:
		return wsp.AppendInteger(nil, uint64(code)), nil
	case !wsp.IsToken(string(*c.p)):
		return nil, fmt.Errorf("%q is not a token", *c.p)
	}
	return wsp.AppendText(nil, string(*c.p)), nil
}
