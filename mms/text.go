package mms

import (
	"bytes"
	"errors"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// Text is an Encoded-string-value (7.2.9): octets, perhaps tagged with their
// charset. The zero value is an absent header, which an empty one is not.
type Text struct {
	present bool
	charset Charset
	octets  string
}

// NewText returns s as plain text if it is printable ASCII, else tagged as
// UTF-8. The empty string gives the zero Text.
func NewText(s string) Text {
	switch {
	case s == "":
		return Text{}
	case strings.ContainsFunc(s, func(c rune) bool { return c < ' ' || c > '~' }):
		return Text{true, charsetUTF8, s}
	}
	return Text{true, 0, s}
}

// RawText returns octets that are already in the given charset, or untagged if
// that is 0. The result is present even if it is empty.
func RawText(charset Charset, octets []byte) Text { return Text{true, charset, string(octets)} }

// IsZero reports whether the header is absent.
func (t Text) IsZero() bool { return !t.present }

// Charset returns the charset that the text is tagged with, or 0.
func (t Text) Charset() Charset { return t.charset }

// Bytes returns a copy of the octets, in their own charset.
func (t Text) Bytes() []byte { return []byte(t.octets) }

// String returns the text as UTF-8, with U+FFFD for what cannot be converted.
// Untagged text and unknown charsets are read as UTF-8, and RFC 2047 words are
// decoded. Control characters are kept, so escape the result before showing it.
func (t Text) String() string { return decodeWords(t.literal()) }

// literal is String with RFC 2047 words left as they are.
func (t Text) literal() string { return t.charset.toUTF8(t.octets) }

// readEncodedString returns a string's octets without quote and terminator. ok
// is false if the charset cannot be read.
func readEncodedString(v wsp.Reader) (charset Charset, octets []byte, ok bool) {
	if !v.AtLength() || v[0] == 0 {
		octets, ok = v.Text()
		return 0, octets, ok
	}
	v, _ = v.Sized()
	mib, ok := v.Integer()
	if !ok || mib > math.MaxUint16 {
		return 0, nil, false
	}
	charset, octets = Charset(mib), wsp.Unquote(v)
	if charset.isWide() { // its last character may itself end in a NUL
		return charset, bytes.TrimSuffix(octets, []byte{0}), true
	}
	octets = bytes.TrimRight(octets, "\x00")
	if charset == 0 { // "any charset" says no more than no tag does
		octets, _, _ = bytes.Cut(octets, []byte{0})
	}
	return charset, octets, true
}

var errNUL = errors.New("holds a NUL, which would end it early")

func (t Text) validate() error {
	switch {
	case !t.charset.isWide() && strings.ContainsRune(t.octets, 0):
		return errNUL
	case t.charset == charsetUTF8 && !utf8.ValidString(t.octets):
		return errors.New("is not valid UTF-8")
	}
	return nil
}

func (t Text) append(dst []byte) []byte {
	if t.charset == 0 {
		return wsp.AppendText(dst, t.octets)
	}
	return wsp.InsertLength(wsp.AppendSizedText(wsp.AppendInteger(dst, uint64(t.charset)), t.octets), len(dst))
}

const (
	tokenAddressPresent = 0x80
	tokenInsertAddress  = 0x81
)

// fromAddress returns the Encoded-string-value inside a From-value (7.2.11). ok
// is false for the insert-address token.
func fromAddress(v wsp.Reader) (address wsp.Reader, ok bool) {
	v, _ = v.Sized()
	ok = v.Skip(tokenAddressPresent)
	return v, ok
}
