package mms

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// Header is a header that has no typed field to go in: a text header, one that
// is unknown or foreign to the PDU's type, a repeat, or one whose value the
// typed field cannot hold.
type Header struct {
	// Code is a binary header's first octet, 0x80 plus its assigned number, or
	// 0 for a text header.
	Code byte
	// Name is a text header's name. It is not used with a Code.
	Name string
	// Value is a text header's text, or a binary header's value as encoded.
	Value []byte
}

// String shows the header by name: a text value in quotes, a binary one in hex.
func (h Header) String() string {
	if h.Code == 0 {
		return fmt.Sprintf("%s: %q", h.Name, h.Value)
	}
	return fmt.Sprintf("%v: % X", field(h.Code), h.Value)
}

func (h Header) append(dst []byte) ([]byte, error) {
	dst, err := h.appendAs(dst, field(h.Code).String(), field(h.Code).syntax())
	if err != nil {
		return nil, fmt.Errorf("mms: %w", err)
	}
	return dst, nil
}

// appendAs is told what a Code means, since parts have codes of their own.
func (h Header) appendAs(dst []byte, name string, s syntax) ([]byte, error) {
	if h.Code == 0 {
		if !wsp.IsToken(h.Name) {
			return nil, fmt.Errorf("header name %q is not a token", h.Name)
		}
		if bytes.IndexByte(h.Value, 0) >= 0 {
			return nil, fmt.Errorf("%s %w", h.Name, errNUL)
		}
		return wsp.AppendText(wsp.AppendText(dst, h.Name), string(h.Value)), nil
	}
	if h.Code < firstCode {
		return nil, fmt.Errorf("header code 0x%02X lacks its top bit", h.Code)
	}
	rest := wsp.Reader(h.Value)
	if _, ok := readValue(&rest, s); !ok || len(rest) > 0 {
		return nil, fmt.Errorf("%s: % X is not exactly one encoded value", name, h.Value)
	}
	return append(append(dst, h.Code), h.Value...), nil
}

func hasHeader(headers []Header, f field) bool {
	return slices.ContainsFunc(headers, func(h Header) bool { return field(h.Code) == f })
}
