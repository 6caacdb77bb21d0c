package wsppush

import (
	"fmt"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
	"github.com/pushd/pushd/internal/codec/wspheader"
)

const (
	fieldAppID     = 0xAF
	shiftDelimiter = 0x7F // the next octet selects a header code page (8.4.2.6)
	defaultPage    = wspheader.DefaultPage
)

// Header is a WSP header, kept in the encoding that it came in. The zero value
// is not sent.
type Header struct {
	page        byte
	name, value string // both encoded
}

// NewHeader makes a header that is sent as text.
func NewHeader(name, value string) (Header, error) {
	if !wsp.IsToken(name) {
		return Header{}, fmt.Errorf("wsppush: header name %q is not a token", name)
	}
	if strings.ContainsRune(value, 0) {
		return Header{}, fmt.Errorf("wsppush: header %s holds a NUL, which would end it early", name)
	}
	return Header{defaultPage, name + "\x00", string(wsp.AppendText(nil, value))}, nil
}

// Name returns the header's name, or its number where that is not known.
func (h Header) Name() string {
	if len(h.name) != 1 {
		return strings.TrimSuffix(h.name, "\x00")
	}
	return wspheader.Name(h.page, h.name[0])
}

// Value returns a copy of the value as WSP encodes it.
func (h Header) Value() []byte { return []byte(h.value) }

// String shows the header: text in quotes, a Short-integer in decimal and any
// other value in hex.
func (h Header) String() string {
	r := wsp.Reader(h.value)
	if r.AtText() {
		text, _ := r.Text()
		return fmt.Sprintf("%s: %q", h.Name(), text)
	}
	if n, ok := r.ShortInteger(); ok {
		return fmt.Sprintf("%s: %d", h.Name(), n)
	}
	return fmt.Sprintf("%s: % X", h.Name(), h.value)
}

func appendHeaders(dst []byte, headers []Header) []byte {
	page := byte(defaultPage)
	for _, h := range headers {
		if h.name == "" {
			continue
		}
		if h.page != page {
			page = h.page
			dst = append(dst, shiftDelimiter, page)
		}
		dst = append(append(dst, h.name...), h.value...)
	}
	return dst
}

// decodeHeaders reads the headers in r, which end at offset end of the PDU.
func (p *Push) decodeHeaders(r wsp.Reader, end int) error {
	page := byte(defaultPage)
	for len(r) > 0 {
		offset := end - len(r)
		if r.Skip(shiftDelimiter) || r.AtLength() { // a page below 32 needs no delimiter
			var ok bool
			if page, ok = r.Octet(); !ok {
				return &ParseError{"code page shift", offset, "names no page"}
			}
			continue
		}
		name, ok := r.Value()
		if !ok {
			return &ParseError{"header name", offset, "runs past the end of the headers"}
		}
		value, ok := r.Value()
		h := Header{page, string(name), string(value)}
		switch {
		case !ok:
			return &ParseError{fmt.Sprintf("header %q", h.Name()), offset, "runs past the end of the headers"}
		case page == defaultPage && name[0] == fieldAppID && p.AppID == (AppID{}) && isAppID(value):
			p.AppID = AppID{h.value}
		default:
			p.Headers = append(p.Headers, h)
		}
	}
	return nil
}
