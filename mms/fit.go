package mms

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// Fit brings a PDU that [Check] accepts to at most limit octets. It takes the
// first of these steps that is enough: shorten Subject at a character boundary
// of its own charset; drop Subject; drop From as well, unless the type needs
// it. A Subject that cannot be cut safely is dropped. Every other octet stays
// as it was, and changes says in short sentences what was done.
//
// pdu is never modified. It is returned itself, with no changes, if it already
// fits, and also when ok is false: the limit is out of reach or Check fails.
func Fit(pdu []byte, limit int) (fitted []byte, changes []string, ok bool) {
	sum, err := Check(pdu)
	if err != nil || limit <= 0 {
		return pdu, nil, false
	}
	if len(pdu) <= limit {
		return pdu, nil, true
	}
	if shortened, change, ok := shortenSubject(pdu, len(pdu)-limit); ok {
		return shortened, []string{change}, true
	}
	fitted = pdu
	for _, f := range []field{fieldSubject, fieldFrom} {
		if mandatory[sum.Type].has(f) {
			continue
		}
		if smaller := without(fitted, f); len(smaller) < len(fitted) {
			fitted, changes = smaller, append(changes, f.String()+" was dropped")
		}
		if len(fitted) <= limit {
			return fitted, changes, true
		}
	}
	return pdu, nil, false
}

// without returns a copy of pdu that lacks every header of field f.
func without(pdu []byte, f field) []byte {
	s := scanHeaders(pdu)
	kept := append(make([]byte, 0, len(pdu)), pdu[:s.end]...)
	for s.next() {
		if s.field != f {
			kept = append(kept, pdu[s.start:s.end]...)
		}
	}
	return append(kept, pdu[s.end:]...)
}

// shortenSubject takes at least excess octets out of the first Subject.
func shortenSubject(pdu []byte, excess int) (shortened []byte, change string, ok bool) {
	for s := scanHeaders(pdu); s.next(); {
		if s.field != fieldSubject {
			continue
		}
		var subject Text
		if !(textCodec{&subject}).decode(s.value) {
			break
		}
		cut, ok := subject.cut(len(s.value) - excess)
		if !ok {
			break
		}
		change = fmt.Sprintf("Subject was shortened from %d to %d characters",
			utf8.RuneCountInString(subject.String()), utf8.RuneCountInString(cut.String()))
		return slices.Concat(pdu[:s.start+1], cut.append(nil), pdu[s.end:]), change, true
	}
	return nil, "", false
}

// cut returns the longest start of t that is not empty, ends between two
// characters and encodes in at most room octets.
func (t Text) cut(room int) (Text, bool) {
	whole := t.literal()
	if !t.charset.canCut(whole) {
		return Text{}, false
	}
	for n := min(room, len(t.octets)-1); n > 0; n-- {
		start := Text{true, t.charset, t.octets[:n]}
		if t.charset.isWide() && n%2 == 1 || len(start.append(nil)) > room {
			continue
		}
		// Half a character converts to U+FFFD, which whole does not hold.
		if s := start.literal(); strings.TrimPrefix(s, "\uFEFF") != "" && strings.HasPrefix(whole, s) {
			return start, true
		}
	}
	return Text{}, false
}

// canCut rules out what has no boundaries that we can find, or needs a closing
// sequence: an unknown or wrong charset, shift states, and RFC 2047 words.
func (c Charset) canCut(text string) bool {
	return c.encoding() != nil && c != charsetISO2022JP && c != charsetHZ &&
		!strings.ContainsAny(text, "\uFFFD\x1B") && !strings.Contains(text, "=?")
}
