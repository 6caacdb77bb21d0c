package explain

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wsppush"
)

var mediaMMS = wsppush.ContentTypeMMS.MediaType()

func readContent(mediaType string, body []byte) *node {
	if mediaType == mediaMMS {
		return readMMS(body)
	}
	if language := wbxml.ForBinary(mediaType); language != nil {
		return readWBXML(language, body)
	}
	return readData(mediaType, body)
}

func readMMS(pdu []byte) *node {
	n := newNode(KindMMS, "MMS", pdu)
	if mmsConfidence(pdu) != unlike {
		n.Title += " " + mms.MessageType(pdu[1]).String()
	}
	fields, err := mms.Dissect(pdu)
	for _, f := range fields {
		var edit editor
		if f.Depth == 0 {
			edit = func(_ []byte, value string) ([]byte, error) { return mms.EncodeField(f.Name, value) }
		}
		n.put(Field{Offset: f.Offset, Length: f.Length, Depth: f.Depth, Name: f.Name, Value: f.Value}, edit)
	}
	if e, ok := errors.AsType[*mms.ParseError](err); ok {
		n.fail(e.Offset, strings.TrimPrefix(e.Field+": "+e.Reason, ": "))
	} else if err != nil {
		n.fail(0, err.Error())
	}
	n.header = mms.EncodeField
	return n
}

func readWBXML(language *wbxml.Language, document []byte) *node {
	n := newNode(KindWBXML, language.Name, document)
	root, spans, err := language.Dissect(document)
	edited := false
	for _, s := range spans {
		var edit editor
		if s.Set != nil && err == nil {
			// Strings may be shared through the table, so seal writes the whole document.
			edit = func(old []byte, value string) ([]byte, error) {
				s.Set(value)
				edited = true
				return old, nil
			}
		}
		n.put(Field{Offset: s.Offset, Length: s.Length, Depth: s.Depth, Name: s.Name, Value: s.Value}, edit)
		n.next = s.Offset + s.Length
	}
	if e, ok := errors.AsType[*wbxml.SyntaxError](err); ok {
		n.fail(e.Offset, e.Reason)
		return n
	}
	if left := len(n.rest()); left > 0 {
		n.add(left, "Stray octets", spaced(n.rest()), "", nil)
	}
	n.XML = language.XML(root)
	n.compile = func(xml string) ([]byte, error) { return language.Compile([]byte(xml), "") }
	n.seal = func(octets, _ []byte) ([]byte, error) {
		if edited {
			return language.Encode(root)
		}
		return octets, nil
	}
	return n
}

func readData(title string, data []byte) *node {
	n := newNode(KindData, title, data)
	isControl := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	if text := string(data); utf8.ValidString(text) && !strings.ContainsFunc(text, isControl) {
		n.add(len(data), "Text", text, "", func(_ []byte, value string) ([]byte, error) { return []byte(value), nil })
	} else {
		n.add(len(data), "Data", spaced(data), "", editHex)
	}
	return n
}
