package mms

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// PartHeader is a header of a part that has no typed field. Its Code is from
// WSP's table 39, not from the table of MMS headers.
type PartHeader Header

const (
	partContentLength   = 0x8D
	partContentLocation = 0x8E
	partDate            = 0x92
	partLastModified    = 0x9D
	partDisposition     = 0xAE
	partContentID       = 0xC0
	partDisposition14   = 0xC5 // its number from encoding version 1.4
)

// partHeaderNames holds the headers of table 39 that describe content.
var partHeaderNames = map[byte]string{
	0x88: "Cache-Control", 0x8A: "Content-Base", 0x8B: "Content-Encoding", 0x8C: "Content-Language",
	partContentLength: "Content-Length", partContentLocation: "Content-Location", 0x8F: "Content-MD5",
	0x90: "Content-Range", 0x91: "Content-Type", partDate: "Date", 0x93: "Etag", 0x94: "Expires",
	partLastModified: "Last-Modified", partDisposition: "Content-Disposition", 0xB0: "X-Wap-Content-URI",
	partContentID: "Content-ID", partDisposition14: "Content-Disposition",
}

// String shows the header's name and its value.
func (h PartHeader) String() string { return fmt.Sprintf("%s: %q", h.name(), h.text()) }

func (h PartHeader) name() string {
	if h.Code == 0 {
		return h.Name
	}
	if name, ok := partHeaderNames[h.Code]; ok {
		return name
	}
	return fmt.Sprintf("header 0x%02X", h.Code)
}

func (h PartHeader) text() string {
	v := wsp.Reader(h.Value)
	switch {
	case h.Code == 0:
		return string(h.Value)
	case v.AtText():
		text, _ := v.Text()
		return strings.TrimPrefix(string(text), `"`)
	}
	switch h.Code {
	case partContentLength:
		if n, ok := v.Integer(); ok {
			return strconv.FormatUint(n, 10)
		}
	case partDate, partLastModified:
		if text, ok := dateNotation.format(v); ok {
			return text
		}
	case partDisposition, partDisposition14:
		if text, ok := formatDisposition(v); ok {
			return text
		}
	}
	return withOctets("", h.Value)
}

// formatDisposition reads WAP-230-WSP 8.4.2.53.
func formatDisposition(v wsp.Reader) (string, bool) {
	v, _ = v.Sized()
	var text string
	if code, ok := v.ShortInteger(); ok {
		text = enumName(firstCode|code, "form-data", "attachment", "inline")
	} else if token, ok := v.Text(); ok {
		text = string(token)
	}
	params, ok := v.Params()
	for _, p := range params {
		text += "; " + p.Name + "=" + p.Value
	}
	return text, ok && text != ""
}

func readPartHeader(r *wsp.Reader) (h PartHeader, ok bool) {
	switch {
	case r.AtShortInteger():
		h.Code, _ = r.Octet()
		h.Value, ok = readValue(r, h.syntax())
	case r.AtText():
		name, _ := r.Text()
		h.Name = string(name)
		h.Value, ok = r.Text()
	}
	h.Value = bytes.Clone(h.Value)
	return h, ok
}

// syntax lets a file name start with an unquoted octet above 127, as handsets write it.
func (h PartHeader) syntax() syntax {
	if h.Code == partContentLocation || h.Code == partContentID {
		return syntaxText
	}
	return syntaxOpaque
}

// add keeps a header that was read. Some senders spell the two typed ones out.
func (p *Part) add(h PartHeader) {
	var typed *string
	switch name := h.name(); {
	case strings.EqualFold(name, partHeaderNames[partContentID]):
		typed = &p.ContentID
	case strings.EqualFold(name, partHeaderNames[partContentLocation]):
		typed = &p.ContentLocation
	}
	text := h.Value
	if h.Code != 0 {
		text = wsp.Unquote(bytes.TrimSuffix(text, []byte{0}))
	}
	if h.Code == partContentID {
		text = bytes.TrimPrefix(text, []byte(`"`))
	}
	if typed != nil && *typed == "" && len(text) > 0 {
		*typed = string(text)
	} else {
		p.Other = append(p.Other, h)
	}
}

// headers returns the encoded content type and headers.
func (p Part) headers() ([]byte, error) {
	dst, err := p.ContentType.append(nil)
	if err != nil {
		return nil, err
	}
	if strings.ContainsRune(p.ContentID+p.ContentLocation, 0) {
		return nil, fmt.Errorf("Content-ID or Content-Location %w", errNUL)
	}
	if p.ContentID != "" {
		dst = wsp.AppendText(append(dst, partContentID), `"`+p.ContentID) // a Quoted-string
	}
	if p.ContentLocation != "" {
		dst = wsp.AppendText(append(dst, partContentLocation), p.ContentLocation)
	}
	for _, h := range p.Other {
		if dst, err = Header(h).appendAs(dst, h.name(), h.syntax()); err != nil {
			return nil, err
		}
	}
	return dst, nil
}
