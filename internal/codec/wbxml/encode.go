package wbxml

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	version12 = 0x02
	version13 = 0x03
	mibUTF8   = 106

	dateDigits = "20060102150405"
)

// Encode checks a document against the DTD, and writes it in UTF-8 with no
// string table.
func (l *Language) Encode(root *Element) ([]byte, error) {
	if want := l.tags[0].name; root.Name != want {
		return nil, root.fault(fmt.Sprintf("is not the root of %s, which is <%s>", l.TextType, want))
	}
	w := &encoder{Language: l}
	return w.appendElement([]byte{l.version, l.publicID, mibUTF8, 0}, root)
}

// encoder writes each tag from page 0.
type encoder struct {
	*Language
	attributePage byte
}

func (w *encoder) appendElement(dst []byte, e *Element) ([]byte, error) {
	t, _ := w.tag(e.Name) // its parent's check knew the name
	err := t.check(e)
	if err != nil {
		return nil, err
	}
	at := len(dst)
	dst = append(dst, t.token)
	if len(e.Attributes) > 0 {
		for _, a := range e.Attributes {
			if dst, err = w.appendAttribute(dst, a); err != nil {
				return nil, e.fault(err.Error())
			}
		}
		dst[at] |= hasAttributes
		dst = append(dst, tokenEnd)
	}
	if e.Text == "" && len(e.Children) == 0 {
		return dst, nil
	}
	dst[at] |= hasContent
	dst = appendInline(dst, e.Text)
	for _, child := range e.Children {
		if dst, err = w.appendElement(dst, child); err != nil {
			return nil, err
		}
	}
	return append(dst, tokenEnd), nil
}

func (w *encoder) appendAttribute(dst []byte, a Attribute) ([]byte, error) {
	if w.exactValues {
		return w.appendExact(dst, a), nil
	}
	var best attributeStart
	var choices []string
	for _, start := range w.starts {
		if start.name != a.Name {
			continue
		}
		choices = append(choices, start.prefix)
		if strings.HasPrefix(a.Value, start.prefix) {
			best = start // the table has longer prefixes later
		}
	}
	dst = w.appendCode(dst, best.token)
	switch {
	case a.Name == "action" && (best.token == 0 || best.prefix != a.Value):
		return nil, fmt.Errorf("has the action %.32q; it must be one of %s", a.Value, strings.Join(choices, ", "))
	case isDate(a.Name):
		return appendDate(dst, a)
	case a.Name == "href":
		return appendURL(dst, a.Value[len(best.prefix):]), nil
	default:
		return appendInline(dst, a.Value[len(best.prefix):]), nil
	}
}

// appendExact takes the first token that fits, so page 1 serves only for what
// page 0 lacks. That is the form that Kannel sends, and Wireshark reads no other.
func (w *encoder) appendExact(dst []byte, a Attribute) []byte {
	start := func(prefix string) int {
		return slices.IndexFunc(w.starts, func(s attributeStart) bool { return s.name == a.Name && s.prefix == prefix })
	}
	if whole := start(a.Value); whole >= 0 && a.Value != "" {
		return w.appendCode(dst, w.starts[whole].token)
	}
	dst = w.appendCode(dst, w.starts[start("")].token)
	value := slices.IndexFunc(w.values, func(v valueToken) bool { return v.text == a.Value })
	if value >= 0 && a.Name == "value" {
		return w.appendCode(dst, w.values[value].token)
	}
	return appendString(dst, a.Value)
}

func (w *encoder) appendCode(dst []byte, c code) []byte {
	if page := byte(c >> 8); page != w.attributePage {
		dst, w.attributePage = append(dst, tokenSwitchPage, page), page
	}
	return append(dst, byte(c))
}

// appendDate packs two digits to an octet, and drops zero octets at the end
// (WAP-167 8.2.2).
func appendDate(dst []byte, a Attribute) ([]byte, error) {
	t, err := time.Parse(time.RFC3339, strings.ToUpper(a.Value))
	digits := t.UTC().Format(dateDigits)
	packed, packErr := hex.DecodeString(digits)
	if err != nil || packErr != nil || len(digits) != len(dateDigits) {
		return nil, fmt.Errorf("has %s %.40q; it must be a time such as 2026-01-02T15:04:05Z", a.Name, a.Value)
	}
	packed = bytes.TrimRight(packed, "\x00")
	return append(append(dst, tokenOpaque, byte(len(packed))), packed...), nil
}

func appendURL(dst []byte, rest string) []byte {
	from := 0
	for at := range len(rest) {
		for _, part := range urlParts {
			if strings.HasPrefix(rest[at:], part.text) {
				dst = append(appendInline(dst, rest[from:at]), byte(part.token))
				from = at + len(part.text)
			}
		}
	}
	return appendInline(dst, rest[from:])
}

func appendInline(dst []byte, text string) []byte {
	if text == "" {
		return dst
	}
	return appendString(dst, text)
}

func appendString(dst []byte, text string) []byte {
	return append(append(append(dst, tokenInline), text...), 0)
}
