package wbxml

import (
	"bytes"
	"encoding/xml"

	"github.com/pushd/pushd/internal/codec/xmltext"
)

// TypeOf returns the language's media type that suits a document, by its public id
// or its root element, or "" if it is of another language.
func (l *Language) TypeOf(document []byte) string {
	if ForDocument(document) == l {
		return l.BinaryType
	}
	text, err := xmltext.ToUTF8(document, "")
	if err != nil {
		text = document // Compile will name the fault
	}
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")) {
		return ""
	}
	for decoder := newXMLDecoder(text); ; {
		token, err := decoder.RawToken()
		root, isRoot := token.(xml.StartElement)
		switch {
		case isRoot && root.Name.Local == l.tags[0].name:
			return l.TextType
		case isRoot || err != nil:
			return ""
		}
	}
}
