package mms

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// The media types of the usual bodies.
const (
	MultipartMixed   = "application/vnd.wap.multipart.mixed"
	MultipartRelated = "application/vnd.wap.multipart.related"
)

// ContentType is a media type with its parameters (7.2.4).
type ContentType struct {
	Media  string  // in lower case, such as "image/jpeg"
	Params []Param // in wire order
}

// Param is a parameter of a content type, such as charset, name, start or type.
type Param struct {
	Name  string // in lower case
	Value string // as MIME writes it, without quotes; a charset is its name or else its MIBenum
}

// Param returns the value of the first parameter of that name, or "".
func (c ContentType) Param(name string) string {
	for _, p := range c.Params {
		if strings.EqualFold(p.Name, name) {
			return p.Value
		}
	}
	return ""
}

// String returns the MIME form, such as "text/plain; charset=utf-8".
func (c ContentType) String() string { return c.wire().String() }

// isMultipart reports whether the data is in WSP's multipart format. Those of
// type multipart/* have MIME's boundaries instead, and are kept as data.
func (c ContentType) isMultipart() bool {
	return strings.HasPrefix(strings.ToLower(c.Media), "application/vnd.wap.multipart.")
}

func (c ContentType) wire() wsp.ContentType {
	w := wsp.ContentType{Media: strings.ToLower(c.Media)}
	for _, p := range c.Params {
		w.Params = append(w.Params, wsp.Param{Name: strings.ToLower(p.Name), Value: p.Value})
	}
	return w
}

func readContentType(r *wsp.Reader) (ContentType, bool) {
	w, ok := r.ContentType()
	c := ContentType{Media: w.Media}
	for _, p := range w.Params {
		c.Params = append(c.Params, Param(p))
	}
	return c, ok
}

func (c ContentType) append(dst []byte) ([]byte, error) {
	if kind, subtype, _ := strings.Cut(c.Media, "/"); !wsp.IsToken(kind) || !wsp.IsToken(subtype) {
		return nil, fmt.Errorf("Content-Type %.64q is not a token, a slash and a token", c.Media)
	}
	for _, p := range c.Params {
		if !wsp.IsToken(p.Name) {
			return nil, fmt.Errorf("parameter name %.64q is not a token", p.Name)
		}
		if strings.ContainsRune(p.Value, 0) {
			return nil, fmt.Errorf("parameter %s %w", p.Name, errNUL)
		}
	}
	return c.wire().Append(dst), nil
}

// Body is the content of a message or of one of its parts. It has Parts if its
// media type is one of application/vnd.wap.multipart.*, and otherwise Data.
type Body struct {
	ContentType ContentType
	Data        []byte
	Parts       []Part
}

// Part is an entry of a multipart body (WAP-230-WSP 8.5.3).
type Part struct {
	ContentID       string // with its angle brackets, as the start parameter has it
	ContentLocation string
	Other           []PartHeader
	Body
}

// Root returns the part of a multipart/related body to present first: the one
// that the start parameter names, or without that the first (RFC 2387). It
// returns nil if there is no such part, or the body is of another type.
func (b Body) Root() *Part {
	if !strings.EqualFold(b.ContentType.Media, MultipartRelated) {
		return nil
	}
	start := strings.Trim(b.ContentType.Param("start"), "<>") // senders differ on the brackets
	for i := range b.Parts {
		if start == "" || strings.Trim(b.Parts[i].ContentID, "<>") == start {
			return &b.Parts[i]
		}
	}
	return nil
}

// Text returns Data as UTF-8, converted from the content type's charset as
// [Text.String] converts, and without a byte order mark.
func (b Body) Text() string {
	name := b.ContentType.Param("charset")
	mib, ok := wsp.CharsetNumber(name)
	text := Charset(mib).toUTF8(string(b.Data))
	if e, err := htmlindex.Get(name); !ok && err == nil {
		if converted, err := e.NewDecoder().Bytes(b.Data); err == nil {
			text = string(converted)
		}
	}
	return strings.TrimPrefix(text, "\uFEFF")
}

// appendData appends what follows the headers. level counts the multiparts around b.
func (b Body) appendData(dst []byte, level int) ([]byte, error) {
	switch multipart := b.ContentType.isMultipart(); {
	case !multipart && len(b.Parts) > 0:
		return nil, fmt.Errorf("a body of type %s cannot have parts", b.ContentType.Media)
	case !multipart:
		return append(dst, b.Data...), nil
	case len(b.Data) > 0:
		return nil, errors.New("a multipart body has parts, not data")
	case level == maxNesting:
		return nil, errors.New(tooDeep)
	}
	dst = wsp.AppendUintvar(dst, uint32(len(b.Parts)))
	for i, p := range b.Parts {
		headers, err := p.headers()
		var data []byte
		if err == nil {
			data, err = p.appendData(nil, level+1)
		}
		if err != nil {
			return nil, fmt.Errorf("part %d: %w", i+1, err)
		}
		dst = wsp.AppendUintvar(wsp.AppendUintvar(dst, uint32(len(headers))), uint32(len(data)))
		dst = append(append(dst, headers...), data...)
	}
	return dst, nil
}
