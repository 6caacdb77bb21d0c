package join

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/pushd/pushd/dcs"
)

// Encoding says how a payload is read. Text is decoded only once it is joined, since a
// client may cut it inside an escape or a surrogate pair.
type Encoding string

// The encodings.
const (
	Octets Encoding = ""     // a datagram, or a part of one, which needs ports
	UTF8   Encoding = "utf8" // text
	UCS2   Encoding = "ucs2" // text in UTF-16, big-endian
	GSM7   Encoding = "gsm7" // text in the default alphabet, one septet to an octet
	IA5    Encoding = "ia5"  // text in ASCII, or in the default alphabet under a wrong label
)

// decode returns text as UTF-8, and octets as they are.
func (e Encoding) decode(payload []byte) ([]byte, error) {
	switch {
	case e == GSM7, e == IA5 && bytes.ContainsFunc(payload, isNeverInASCIIText):
		text, err := dcs.DecodeGSM7(payload)
		return []byte(text), err
	case e == UCS2:
		return decodeUTF16(payload)
	}
	return payload, nil
}

// isNeverInASCIIText finds the codes that the default alphabet has for @, _, the escape
// and others. node's smpp sends that alphabet as IA5.
func isNeverInASCIIText(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' }

// decodeUTF16 refuses what the libraries would replace.
func decodeUTF16(payload []byte) (text []byte, err error) {
	if len(payload)%2 != 0 {
		return nil, errors.New("UCS-2 text has an odd number of octets")
	}
	for at := 0; at < len(payload); at += 2 {
		character := rune(binary.BigEndian.Uint16(payload[at:]))
		if utf16.IsSurrogate(character) && at+2 < len(payload) {
			pair := utf16.DecodeRune(character, rune(binary.BigEndian.Uint16(payload[at+2:])))
			if pair != utf8.RuneError {
				character = pair
				at += 2
			}
		}
		if utf16.IsSurrogate(character) {
			return nil, fmt.Errorf("UCS-2 text has half a surrogate pair at offset %d", at)
		}
		text = utf8.AppendRune(text, character)
	}
	return text, nil
}
