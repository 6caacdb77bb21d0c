package mms

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/codec/wsp"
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
	return c.p.encode(), nil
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

// senderCodec is the From of a handset, where zero is the insert-address token.
type senderCodec struct{ p *Text }

func (c senderCodec) decode(v wsp.Reader) bool {
	return isInsertAddress(v) || fromCodec(c).decode(v)
}

func (c senderCodec) encode() ([]byte, error) {
	if c.p.IsZero() {
		return []byte{1, tokenInsertAddress}, nil
	}
	return fromCodec(c).encode()
}

// countedCodec puts a forwarded count in front of a value (7.2.12, 7.2.13).
type countedCodec struct {
	count *uint64
	value codec
}

func (c countedCodec) decode(v wsp.Reader) (ok bool) {
	v, _ = v.Sized()
	*c.count, ok = v.Integer()
	return ok && c.value.decode(v)
}

func (c countedCodec) encode() ([]byte, error) {
	value, err := c.value.encode()
	if value == nil {
		return nil, err
	}
	return wsp.InsertLength(append(wsp.AppendInteger(nil, *c.count), value...), 0), err
}

// listCodec is a header that may repeat, with an element for each.
type listCodec[T any] struct {
	field   field
	p       *[]T
	element func(*T) codec
}

func list[T any](f field, p *[]T, element func(*T) codec) binding {
	return binding{f, listCodec[T]{f, p, element}}
}

func addresses(f field, p *[]Text) binding {
	return list(f, p, func(t *Text) codec { return textCodec{t} })
}

func (listCodec[T]) repeats() {}

func (c listCodec[T]) decode(v wsp.Reader) bool {
	var element T
	ok := c.element(&element).decode(v)
	if ok {
		*c.p = append(*c.p, element)
	}
	return ok
}

// encode starts a new header for each element after the first.
func (c listCodec[T]) encode() ([]byte, error) {
	var values []byte
	for i := range *c.p {
		value, err := c.element(&(*c.p)[i]).encode()
		switch {
		case err != nil:
			return nil, err
		case value == nil:
			return nil, fmt.Errorf("has no value at index %d", i)
		case i > 0:
			values = append(values, byte(c.field))
		}
		values = append(values, value...)
	}
	return values, nil
}
