package mms

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// Field is a run of a PDU's octets, with their meaning.
type Field struct {
	Offset, Length int
	// Depth is 0 for a header. The body is at 1: its "Data", or else "Parts" and
	// each "Part N", whose own headers and body are one deeper.
	Depth int
	// Name and Value are valid UTF-8, but may hold control characters: escape
	// them before showing them.
	Name, Value string
}

const (
	strayName  = "Stray octets"
	textSuffix = " (text header)" // tells one apart from the binary header of that name
	octetsNote = "octets"
)

// Dissect lists the fields of a PDU of any type, in wire order. Each starts where
// the one before it ends, so a "Part N" covers only that part's two lengths.
// Octets that mean nothing are listed as "Stray octets". Whether mandatory
// headers are present is for [Check] and [Decode] to judge.
//
// [EncodeField] turns each field of Depth 0 back into the same octets. For that
// a Value may end in a note: "(charset iso-8859-1)" where text is not tagged as
// [NewText] would tag it, and "(octets 0400007530)" where the encoding is not
// the one that pushd would choose, or cannot be read at all.
//
// For a broken PDU it returns the fields before the fault, and a [*ParseError].
func Dissect(pdu []byte) ([]Field, error) {
	if !startsWithType(pdu) {
		return nil, notAPDU(pdu)
	}
	if err := checkSize(pdu); err != nil {
		return nil, err
	}
	b := bodyReader{pdu: pdu, listing: true}
	s := scanner{pdu: pdu}
	for s.next() {
		name, value := describeHeader(&s)
		if s.start > 0 { // Decode does not count the type either
			if err := b.addHeader(name, s.start); err != nil {
				return b.fields, err
			}
		}
		if s.field == fieldContentType && MessageType(pdu[1]).hasBody() {
			contentType, ok := readContentType(&s.value)
			if !ok {
				return b.fields, s.errorAt(badContentType)
			}
			b.fields = append(b.fields, Field{s.start, s.end - s.start, 0, name, value})
			_, err := b.body(contentType, s.end, len(pdu), "")
			return b.fields, err
		}
		b.fields = append(b.fields, Field{s.start, s.end - s.start, 0, name, value})
	}
	if s.err == nil {
		b.note(s.end, len(pdu), 0, strayName, func() string { return withOctets("", pdu[s.end:]) })
	}
	return b.fields, s.err
}

// hasBody is true of the types after MMS 1.1 too, several of which have one.
func (t MessageType) hasBody() bool {
	return t == TypeSendReq || t == TypeRetrieveConf || t > TypeForwardConf
}

func describeHeader(s *scanner) (name, value string) {
	name, n := s.field.String(), s.field.notation()
	if s.field == 0 {
		name, n = string(s.name), textNotation
		if !wsp.IsToken(name) || s.pdu[s.start] != name[0] {
			return strayName, withOctets("", s.pdu[s.start:s.end])
		}
		if _, taken := fieldNamed(name); taken {
			name += textSuffix
		}
	}
	value = n.read(s.value)
	if again, err := n.write(value); err != nil || string(again) != string(s.value) {
		value = withOctets(value, s.value)
	}
	return name, value
}

// EncodeField returns the octets of one header, from a Name and Value as
// [Dissect] gives them at Depth 0. Names and enumerated values may be in any
// case, and a name that MMS does not assign makes a text header. An "(octets …)"
// note is ignored once the text before it has been changed.
func EncodeField(name, value string) ([]byte, error) {
	var header []byte
	n := textNotation
	token := strings.TrimSuffix(name, textSuffix)
	switch f, assigned := fieldNamed(name); {
	case strings.EqualFold(name, strayName):
		n = opaqueNotation
	case assigned:
		header, n = []byte{byte(f)}, f.notation()
	case wsp.IsToken(token):
		header = wsp.AppendText(nil, token)
	default:
		return nil, fmt.Errorf("mms: header name %.64q is not a token", name)
	}
	encoded, err := n.write(value)
	if err != nil {
		return nil, fmt.Errorf("mms: %s %w", name, err)
	}
	return append(header, encoded...), nil
}

func fieldNamed(name string) (field, bool) {
	for code := firstCode; code < len(fields); code++ {
		if f := field(code); (f.known() || strings.Contains(name, " ")) && strings.EqualFold(f.String(), name) {
			return f, true
		}
	}
	return 0, false
}

// read returns the text of an encoded value, or "" if it has none.
func (n notation) read(v wsp.Reader) string {
	if text, ok := n.format(v); ok {
		return validText(text)
	}
	return ""
}

// write is the reverse of read, and honours an octets note.
func (n notation) write(value string) ([]byte, error) {
	if text, digits, ok := cutNote(value, octetsNote); ok {
		octets, err := hex.DecodeString(digits)
		if err != nil || len(octets) == 0 {
			return nil, errors.New("has an octets note that is not pairs of hex digits")
		}
		if text == "" || n.read(octets) == text {
			return octets, nil
		}
		value = text
	}
	return n.parse(value)
}

func withOctets(text string, octets []byte) string {
	return withNote(text, octetsNote, fmt.Sprintf("%X", octets))
}

func withNote(text, kind, note string) string {
	if text != "" {
		text += " "
	}
	return text + "(" + kind + " " + note + ")"
}

func cutNote(value, kind string) (text, note string, ok bool) {
	open := strings.LastIndexByte(value, '(')
	if open < 0 || !strings.HasSuffix(value, ")") {
		return value, "", false
	}
	if note, ok = strings.CutPrefix(value[open+1:len(value)-1], kind+" "); !ok {
		return value, "", false
	}
	return strings.TrimSuffix(value[:open], " "), note, true
}

// validText makes s survive JSON unchanged.
func validText(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }
