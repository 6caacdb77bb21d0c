package wbxml

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
	"time"
)

const (
	version12 = 0x02
	mibUTF8   = 106

	dateDigits = "20060102150405"
)

// Encode checks a document against the DTD, and writes it in UTF-8 with no
// string table.
func (l *Language) Encode(root *Element) ([]byte, error) {
	if want := l.tags[0].name; root.Name != want {
		return nil, root.fault(fmt.Sprintf("is not the root of %s, which is <%s>", l.TextType, want))
	}
	return l.appendElement([]byte{version12, l.publicID, mibUTF8, 0}, root)
}

func (l *Language) appendElement(dst []byte, e *Element) ([]byte, error) {
	t, _ := l.tag(e.Name) // its parent's check knew the name
	err := t.check(e)
	if err != nil {
		return nil, err
	}
	at := len(dst)
	dst = append(dst, t.token)
	if len(e.Attributes) > 0 {
		for _, a := range e.Attributes {
			if dst, err = l.appendAttribute(dst, a); err != nil {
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
		if dst, err = l.appendElement(dst, child); err != nil {
			return nil, err
		}
	}
	return append(dst, tokenEnd), nil
}

func (l *Language) appendAttribute(dst []byte, a Attribute) ([]byte, error) {
	var best attributeStart
	var choices []string
	for _, start := range l.starts {
		if start.name != a.Name {
			continue
		}
		choices = append(choices, start.prefix)
		if strings.HasPrefix(a.Value, start.prefix) {
			best = start // the table has longer prefixes later
		}
	}
	dst = append(dst, best.token)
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
		for i, part := range urlParts {
			if strings.HasPrefix(rest[at:], part) {
				dst = append(appendInline(dst, rest[from:at]), firstURLPart+byte(i))
				from = at + len(part)
			}
		}
	}
	return appendInline(dst, rest[from:])
}

func appendInline(dst []byte, text string) []byte {
	if text == "" {
		return dst
	}
	return append(append(append(dst, tokenInline), text...), 0)
}
