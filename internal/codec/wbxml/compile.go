package wbxml

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pushd/pushd/internal/codec/xmltext"
)

// Compile turns XML into WBXML. charset is the Content-Type's, if it has one.
// In text, each run of white space becomes one space, and the ends lose theirs.
// An error names the line.
func (l *Language) Compile(document []byte, charset string) ([]byte, error) {
	if len(document) > maxSize {
		return nil, fmt.Errorf("the document is %d octets; the limit is %d", len(document), maxSize)
	}
	if len(document) > 1 && document[0] >= 1 && document[0] <= 3 && document[1] == l.publicID {
		return nil, fmt.Errorf("the document is WBXML already; its type is %s", l.BinaryType)
	}
	text, err := xmltext.ToUTF8(document, charset)
	if err != nil {
		return nil, err
	}
	root, err := l.parse(text)
	if err != nil {
		return nil, err
	}
	return l.Encode(root)
}

// newXMLDecoder reads UTF-8, whatever the text declares.
func newXMLDecoder(text []byte) *xml.Decoder {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	decoder.CharsetReader = func(_ string, converted io.Reader) (io.Reader, error) { return converted, nil }
	return decoder
}

func (l *Language) parse(text []byte) (*Element, error) {
	decoder := newXMLDecoder(text)
	var top Element
	open, texts := []*Element{&top}, [][]byte{nil}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, fmt.Errorf("line %d: %.160s", syntax.Line, syntax.Msg)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %.160s", line, err.Error())
		}
		depth := len(open) - 1
		switch token := token.(type) {
		case xml.StartElement:
			e := l.newElement(token, line)
			if depth == l.maxDepth {
				return nil, e.fault(fmt.Sprintf("is more than %d elements deep", l.maxDepth))
			}
			open[depth].Children = append(open[depth].Children, e)
			open, texts = append(open, e), append(texts, nil)
		case xml.EndElement:
			open[depth].Text = strings.Join(strings.FieldsFunc(string(texts[depth]), isSpace), " ")
			open, texts = open[:depth], texts[:depth]
		case xml.CharData:
			if at := bytes.IndexFunc(token, func(r rune) bool { return !isSpace(r) }); depth == 0 && at >= 0 {
				return nil, fmt.Errorf("line %d: there is text outside the root element", line+xmltext.LineAt(token, at)-1)
			}
			texts[depth] = append(texts[depth], token...)
		}
	}
	switch len(top.Children) {
	case 0:
		return nil, errors.New("line 1: the document has no element")
	case 1:
		return top.Children[0], nil
	default:
		return nil, top.Children[1].fault("is a second root element")
	}
}

func (l *Language) newElement(start xml.StartElement, line int) *Element {
	e := &Element{Name: start.Name.Local, line: line}
	for _, a := range start.Attr {
		// Namespace declarations and xml:lang have no token, and mean nothing to a handset.
		if a.Name.Space != "" || a.Name.Local == "xmlns" {
			continue
		}
		if !l.exactValues {
			a.Value = strings.TrimFunc(a.Value, isSpace)
		}
		e.Attributes = append(e.Attributes, Attribute{a.Name.Local, a.Value})
	}
	return e
}

func isSpace(r rune) bool { return r == ' ' || r == '\t' || r == '\r' || r == '\n' }
