package pap

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/pushd/pushd/internal/intake"
)

// maxDepth is generous: PAP itself needs 3.
const maxDepth = 8

// scanner yields a control entity's tokens, and stops at the first that breaks a
// limit or a rule that encoding/xml leaves out. That package never reads a DTD,
// so a reference to any but XML's own five entities is a syntax error.
type scanner struct {
	decoder *xml.Decoder
	doctype []byte

	depth, roots, operations, addresses int
}

func newScanner(text []byte) *scanner {
	decoder := xml.NewDecoder(bytes.NewReader(text))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return &scanner{decoder: decoder}
}

func (s *scanner) Token() (xml.Token, error) {
	token, err := s.decoder.Token()
	switch token := token.(type) {
	case xml.Directive:
		if s.doctype == nil && s.roots == 0 {
			s.doctype = token.Copy()
		}
	case xml.StartElement:
		err = s.enter(token)
	case xml.EndElement:
		s.depth--
	}
	if err != nil {
		return nil, err
	}
	return token, nil
}

func (s *scanner) enter(element xml.StartElement) error {
	switch s.depth++; {
	case s.depth == 1:
		s.roots++
	case s.depth == 2:
		s.operations++
	case element.Name.Local == "address":
		s.addresses++
	}
	switch {
	case s.depth > maxDepth:
		return fmt.Errorf("elements nest more than %d deep", maxDepth)
	case s.roots > 1 || s.operations > 1:
		return errors.New("it holds more than one operation")
	case s.addresses > intake.MaxRecipients:
		return fmt.Errorf("it has more than %d addresses", intake.MaxRecipients)
	}
	seen := map[xml.Name]bool{}
	for _, attribute := range element.Attr {
		if seen[attribute.Name] {
			return fmt.Errorf("%s has %s twice", element.Name.Local, attribute.Name.Local)
		}
		seen[attribute.Name] = true
	}
	return nil
}
