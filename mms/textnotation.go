package mms

import (
	"fmt"
	"math"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
)

const (
	charsetNote   = "charset"
	untagged      = "none"
	insertAddress = "(insert address)"
)

// textNotation is that of a Text-string.
var textNotation = notation{
	func(v wsp.Reader) (string, bool) {
		text, ok := v.Text()
		return string(text), ok
	},
	func(text string) ([]byte, error) {
		if strings.ContainsRune(text, 0) {
			return nil, errNUL
		}
		return wsp.AppendText(nil, text), nil
	},
}

// stringNotation is that of an Encoded-string-value.
var stringNotation = notation{formatString, parseString}

func formatString(v wsp.Reader) (string, bool) {
	var t Text
	if !(textCodec{&t}).decode(v) {
		return "", false
	}
	switch text := t.String(); t.charset {
	case NewText(text).charset:
		return text, true
	case 0:
		return withNote(text, charsetNote, untagged), true
	default:
		return withNote(text, charsetNote, wsp.CharsetName(uint64(t.charset))), true
	}
}

func parseString(value string) ([]byte, error) {
	text, name, noted := cutNote(value, charsetNote)
	t := Text{true, NewText(text).charset, text}
	switch mib, known := wsp.CharsetNumber(name); {
	case !noted:
	case name == untagged:
		t.charset = 0
	case !known || mib > math.MaxUint16 || Charset(mib).encoding() == nil:
		return nil, fmt.Errorf("has the unknown charset %.32q: want a name such as utf-8, a MIBenum, or %s", name, untagged)
	default:
		var err error
		t.charset = Charset(mib)
		t.octets, err = t.charset.encoding().NewEncoder().String(text)
		if err != nil || t.charset == charsetASCII && strings.ContainsFunc(text, func(c rune) bool { return c > 0x7F }) {
			return nil, fmt.Errorf("has a character that %s lacks: leave the charset note out for UTF-8", name)
		}
	}
	return t.append(nil), t.validate()
}

func formatFrom(v wsp.Reader) (string, bool) {
	if address, ok := fromAddress(v); ok {
		return formatString(address)
	}
	return insertAddress, isInsertAddress(v)
}

func parseFrom(text string) ([]byte, error) {
	if strings.EqualFold(text, insertAddress) {
		return []byte{1, tokenInsertAddress}, nil
	}
	address, err := parseString(text)
	return wsp.InsertLength(append([]byte{tokenAddressPresent}, address...), 0), err
}

func isInsertAddress(v wsp.Reader) bool {
	v, _ = v.Sized()
	return len(v) == 1 && v[0] == tokenInsertAddress
}
