package wbxml

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Decode reads WBXML 1.0 to 1.3 in UTF-8, ASCII or Latin-1. It judges the tokens,
// not the DTD, and ignores octets after the root. An error names the offset.
func (l *Language) Decode(data []byte) (*Element, error) {
	root, _, err := l.Dissect(data)
	return root, err
}

// Span is a run of octets with one meaning.
type Span struct {
	Offset, Length, Depth int
	Name, Value           string
	// Set changes the value in the decoded document. Only attributes and text have it.
	Set func(value string)
}

// Dissect is Decode that also says what each octet means. An error is a
// [*SyntaxError], and comes with the spans before it.
func (l *Language) Dissect(data []byte) (*Element, []Span, error) {
	d := &decoder{Language: l, reader: reader{data: data}}
	d.header()
	root := d.element(d.tagToken(), 1)
	if d.err != nil {
		return nil, d.spans, d.err
	}
	return root, d.spans, nil
}

// mark gives s the octets from the last span to end.
func (d *decoder) mark(end int, s Span) {
	if d.err == nil && end > d.marked {
		s.Offset, s.Length = d.marked, end-d.marked
		d.spans, d.marked = append(d.spans, s), end
	}
}

type decoder struct {
	*Language
	reader
	table  []byte
	latin1 bool
	size   int // of the text so far, which a string table could multiply
	spans  []Span
	marked int

	attributePage byte
	tokenStart    int // of the last token, with the page switches before it
}

// header reads the fields of WAP-192 5.4 to 5.7.
func (d *decoder) header() {
	const unknownID, mibASCII, mibLatin1 = 0x01, 3, 4
	version := d.octet()
	if version > version13 {
		d.fail(fmt.Sprintf("0x%02X is not a WBXML version", version))
	}
	d.mark(d.offset, Span{Name: "Version", Value: fmt.Sprintf("1.%d", version)})
	switch id := d.integer(); id {
	case 0:
		d.integer() // where the table spells it out
	case unknownID, int(d.publicID):
	default:
		d.fail(fmt.Sprintf("the public id 0x%02X is not that of %s", id, d.BinaryType))
	}
	d.mark(d.offset, Span{Name: "Public id", Value: d.publicName})
	if version > 0 {
		charset := d.integer()
		if d.latin1 = charset == mibLatin1; !slices.Contains([]int{0, mibASCII, mibLatin1, mibUTF8}, charset) {
			d.fail(fmt.Sprintf("charset number %d is not UTF-8, ASCII or Latin-1", charset))
		}
		names := map[int]string{0: "unknown", mibASCII: "us-ascii", mibLatin1: "iso-8859-1", mibUTF8: "utf-8"}
		d.mark(d.offset, Span{Name: "Charset", Value: names[charset]})
	}
	d.table = d.take(d.integer())
	d.mark(d.offset, Span{Name: "String table", Value: fmt.Sprintf("%d octets", len(d.table))})
}

// tagToken need not keep its page, since the pages have the same tags.
func (d *decoder) tagToken() byte { return d.token(new(byte)) }

func (d *decoder) attributeToken() byte { return d.token(&d.attributePage) }

func (d *decoder) attributeCode(token byte) code { return code(d.attributePage)<<8 | code(token) }

// token follows page switches. Tags and attributes each have their own page (WAP-192 5.8.1).
func (d *decoder) token(page *byte) byte {
	d.tokenStart = d.offset
	for d.err == nil {
		if token := d.octet(); token != tokenSwitchPage {
			return token
		}
		*page = d.octet()
		if *page > d.lastPage {
			d.fail("there is no such code page")
		}
	}
	return tokenEnd
}

func (d *decoder) element(token byte, depth int) *Element {
	i := slices.IndexFunc(d.tags, func(t tag) bool { return t.token == token&^(hasAttributes|hasContent) })
	switch {
	case i < 0:
		d.fail(fmt.Sprintf("0x%02X is not an element", token))
		return nil
	case depth > d.maxDepth:
		d.fail(fmt.Sprintf("an element is more than %d deep", d.maxDepth))
		return nil
	}
	e := &Element{Name: d.tags[i].name}
	d.count(e.Name)
	d.mark(d.offset, Span{Depth: depth - 1, Name: "<" + e.Name + ">"})
	if token&hasAttributes != 0 {
		for next := d.attributeToken(); next != tokenEnd; {
			next = d.attribute(e, next, depth)
		}
		d.mark(d.offset, Span{Depth: depth, Name: "End of attributes"})
	}
	if token&hasContent != 0 {
		var text strings.Builder
		for next := d.tagToken(); next != tokenEnd; next = d.tagToken() {
			if part, isText := d.text(next); isText {
				text.WriteString(part)
			} else {
				e.Children = append(e.Children, d.element(next, depth+1))
			}
		}
		e.Text = text.String()
		if len(e.Children) == 0 {
			d.mark(d.offset-1, Span{Depth: depth, Name: "Text", Value: e.Text, Set: func(value string) { e.Text = value }})
		}
		d.mark(d.offset, Span{Depth: depth - 1, Name: "</" + e.Name + ">"})
	}
	return e
}

// attribute adds one to e, and returns the token after it.
func (d *decoder) attribute(e *Element, token byte, depth int) byte {
	i := slices.IndexFunc(d.starts, func(s attributeStart) bool { return s.token == d.attributeCode(token) })
	if i < 0 {
		d.fail(fmt.Sprintf("0x%02X is not an attribute", token))
		return tokenEnd
	}
	var value strings.Builder
	for part, more := d.starts[i].prefix, true; more; part, more = d.valuePart(token) {
		value.WriteString(part)
		token = d.attributeToken()
	}
	e.Attributes = append(e.Attributes, Attribute{d.count(d.starts[i].name), value.String()})
	at := len(e.Attributes) - 1
	d.mark(d.tokenStart, Span{Depth: depth, Name: d.starts[i].name, Value: value.String(), Set: func(value string) { e.Attributes[at].Value = value }})
	return token
}

func (d *decoder) valuePart(token byte) (string, bool) {
	for _, table := range [][]valueToken{d.values, d.readOnlyValues} {
		i := slices.IndexFunc(table, func(v valueToken) bool { return v.token == d.attributeCode(token) })
		if i >= 0 {
			return d.count(table[i].text), true
		}
	}
	if token == tokenOpaque && !d.exactValues {
		return d.count(d.date()), true
	}
	return d.text(token)
}

func (d *decoder) date() string {
	digits := hex.EncodeToString(d.take(d.integer()))
	t, err := time.Parse(dateDigits, digits+strings.Repeat("0", max(len(dateDigits)-len(digits), 0)))
	if err != nil {
		d.fail("the opaque data is not a date")
	}
	return t.Format(time.RFC3339)
}

func (d *decoder) text(token byte) (string, bool) {
	var octets []byte
	switch token {
	case tokenEntity:
		return d.count(string(rune(d.integer()))), true
	case tokenInline:
		octets = d.terminated()
	case tokenTable:
		var ended bool
		if octets, _, ended = bytes.Cut(d.table[min(d.integer(), len(d.table)):], []byte{0}); !ended {
			d.fail("the string table has no such string")
		}
	default:
		return "", false
	}
	if !d.latin1 {
		return d.count(strings.ToValidUTF8(string(octets), "\uFFFD")), true
	}
	runes := make([]rune, len(octets))
	for i, octet := range octets {
		runes[i] = rune(octet)
	}
	return d.count(string(runes)), true
}

func (d *decoder) count(text string) string {
	if d.size += len(text); d.size > maxSize {
		d.fail(fmt.Sprintf("the document holds more than %d octets of text", maxSize))
	}
	return text
}
