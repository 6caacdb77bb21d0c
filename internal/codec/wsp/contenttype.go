package wsp

import (
	"cmp"
	"fmt"
	"mime"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ContentType is a decoded Content-type-value (8.4.2.24).
type ContentType struct {
	Media  string // in lower case
	Params []Param
}

// ParseContentType parses the MIME form, such as "text/plain; charset=utf-8".
func ParseContentType(s string) (ContentType, error) {
	media, params, err := mime.ParseMediaType(s)
	if err != nil || !strings.Contains(media, "/") {
		return ContentType{}, fmt.Errorf("%q is not of the form type/subtype; name=value", WithoutMAC(s))
	}
	c := ContentType{Media: media}
	for name, value := range params {
		p, err := newParam(name, value)
		if err != nil {
			return ContentType{}, err
		}
		c.Params = append(c.Params, p)
	}
	// A fixed order makes the octets repeatable, and puts SEC before MAC.
	slices.SortFunc(c.Params, func(a, b Param) int {
		return cmp.Or(cmp.Compare(paramNumber(a.Name), paramNumber(b.Name)), cmp.Compare(a.Name, b.Name))
	})
	return c, nil
}

var macParam = regexp.MustCompile(`(?is)(mac[\s*0-9]*[=:]).*`)

// WithoutMAC returns a content type, however malformed, as an error may quote it.
// A short PIN can be worked out from even a part of the MAC that it made.
func WithoutMAC(s string) string { return macParam.ReplaceAllString(s, "${1}...") }

// String returns the MIME form. Control characters are escaped.
func (c ContentType) String() string {
	params := make(map[string]string, len(c.Params))
	for _, p := range c.Params {
		if IsToken(p.Name) {
			params[p.Name] = p.Value
		}
	}
	return cmp.Or(mime.FormatMediaType(c.Media, params), strconv.Quote(c.Media))
}

// Append appends the shortest encoding of c.
func (c ContentType) Append(dst []byte) []byte {
	start := len(dst)
	dst = appendMediaType(dst, c.Media)
	if len(c.Params) == 0 {
		return dst
	}
	for _, p := range c.Params {
		dst = p.append(dst)
	}
	return InsertLength(dst, start)
}

// ContentType reads a content type in its binary, text or general form.
func (r *Reader) ContentType() (ContentType, bool) {
	rest := *r
	media, params, ok := rest.splitContentType()
	if !ok {
		return ContentType{}, false
	}
	c := ContentType{Media: media}
	if c.Params, ok = params.Params(); !ok {
		return ContentType{}, false
	}
	*r = rest
	return c, true
}

// Params reads parameters up to the end of the input.
func (r *Reader) Params() ([]Param, bool) {
	var params []Param
	for rest := *r; len(rest) > 0; {
		p, ok := rest.param()
		if !ok || len(params) == maxParams {
			return nil, false
		}
		params = append(params, p)
	}
	*r = nil
	return params, true
}

// maxParams is far beyond any real header, and bounds what a hostile one costs.
const maxParams = 256

// SpellContentType returns an encoded content type with its media type as
// text. Parameters keep their octets, and a number with no known name stays.
func SpellContentType(encoded Reader) []byte {
	original := encoded
	media, params, ok := encoded.splitContentType()
	if !ok || !slices.Contains(mediaTypes[:], media) {
		return original
	}
	spelled := AppendText(nil, media)
	if len(params) == 0 {
		return spelled
	}
	return InsertLength(append(spelled, params...), 0)
}

func (r *Reader) splitContentType() (media string, params Reader, ok bool) {
	if !r.AtLength() {
		media, ok = r.mediaType()
		return media, nil, ok
	}
	if params, ok = r.Sized(); ok {
		media, ok = params.mediaType()
	}
	return media, params, ok
}

func (r *Reader) mediaType() (string, bool) {
	if r.AtText() {
		name, ok := r.Text()
		return strings.ToLower(string(name)), ok
	}
	number, ok := r.Integer()
	return mediaTypeName(number), ok
}
