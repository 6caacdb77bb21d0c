package number

import (
	"regexp"
	"strings"
	"unicode"
)

// bracketedTrunk is the (0) of +44 (0)7700 900123, which is not dialled from abroad.
var bracketedTrunk = regexp.MustCompile(`^(\(?(?:\+|00)?[1-9]\d{0,2}\)?)\(0\)`)

// Plain returns a number as people write it, such as +44 (0)7700 900-123, as
// digits after any plus sign. A /TYPE=PLMN stays. Any other text comes back
// unchanged, and so does what may be an IP address.
func Plain(text string) string {
	written, kind, typed := strings.Cut(text, "/")
	mayBeIP := !typed && strings.Count(written, ".") == 3 && !strings.HasPrefix(written, "+")
	if Is(written) || mayBeIP || typed && !strings.EqualFold(kind, "TYPE=PLMN") {
		return text
	}
	plain := strings.Map(dropSeparator, written)
	plain = bracketedTrunk.ReplaceAllString(plain, "$1")
	if before, inside, opened := strings.Cut(plain, "("); opened {
		inside, after, closed := strings.Cut(inside, ")")
		if closed {
			plain = before + inside + after
		}
	}
	if !Is(plain) {
		return text
	}
	return plain + text[len(written):]
}

// dropSeparator includes the special spaces, dashes and direction marks that come
// with a number copied from a page or an address book.
func dropSeparator(r rune) rune {
	if r == '.' || unicode.In(r, unicode.Zs, unicode.Pd, unicode.Bidi_Control) {
		return -1
	}
	return r
}

// PlainSource is [Plain] for a sender. One that can be sent as a name, such as
// 118 118, stays a name.
func PlainSource(source string) string {
	if CheckSource(source) == nil {
		return source
	}
	if plain := Plain(source); Is(plain) {
		return plain
	}
	return source
}
