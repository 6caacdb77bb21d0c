package wsppush

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// ContentType is a media type with its parameters, in one particular encoding:
// == tells the binary form from the spelled one, and MediaType does not. The
// zero value is */*.
type ContentType struct{ encoded string }

// ContentTypeMMS is application/vnd.wap.mms-message, as the single octet 0xBE.
var ContentTypeMMS = ContentType{"\xBE"}

const anyMediaType = "\x80"

// ParseContentType parses a MIME content type such as
// "application/vnd.wap.connectivity-wbxml; SEC=USERPIN; MAC=0A1B". Well-known
// media types, parameters and charsets get their binary encoding. SEC is a
// number, NETWPIN, USERPIN, USERNETWPIN or USERPINMAC.
func ParseContentType(s string) (ContentType, error) {
	c, err := wsp.ParseContentType(s)
	if err != nil {
		return ContentType{}, fmt.Errorf("wsppush: content type: %w", err)
	}
	return newContentType(c.Append(nil)), nil
}

func newContentType(encoded []byte) ContentType {
	if string(encoded) == anyMediaType {
		return ContentType{}
	}
	return ContentType{string(encoded)}
}

// Spelled returns c with its media type written as text, as many carriers send
// it; for MMS that costs 31 more octets. It allocates, so keep the result.
func (c ContentType) Spelled() ContentType {
	return newContentType(wsp.SpellContentType(wsp.Reader(c.octets())))
}

// MediaType returns the type and subtype in lower case, without parameters. A
// number that this package does not know reads like "unknown/0x7f".
func (c ContentType) MediaType() string { return c.decode().Media }

// Param returns the value of a parameter, whose name may be in any case.
func (c ContentType) Param(name string) (value string, ok bool) {
	for _, p := range c.decode().Params {
		if strings.EqualFold(p.Name, name) {
			return p.Value, true
		}
	}
	return "", false
}

// String returns the MIME form.
func (c ContentType) String() string { return c.decode().String() }

func (c ContentType) octets() string { return cmp.Or(c.encoded, anyMediaType) }

func (c ContentType) decode() wsp.ContentType {
	r := wsp.Reader(c.octets())
	decoded, _ := r.ContentType() // validated when c was made
	return decoded
}
