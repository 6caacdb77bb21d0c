// Package cgi reads a query as Kannel does. net/url drops a value that holds a
// semicolon or a stray percent sign, which Kannel's clients send.
package cgi

import (
	"iter"
	"strings"
)

// Pairs yields a query's names and values, unescaped and in order.
func Pairs(query string) iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for pair := range strings.SplitSeq(query, "&") {
			name, value, _ := strings.Cut(pair, "=")
			if !yield(Unescape(name), Unescape(value)) {
				return
			}
		}
	}
}

// Get returns the first value of a name, or "".
func Get(query, wanted string) string {
	for name, value := range Pairs(query) {
		if name == wanted {
			return value
		}
	}
	return ""
}

// Has reports whether a name is given, even with no value.
func Has(query, wanted string) bool {
	for name := range Pairs(query) {
		if name == wanted {
			return true
		}
	}
	return false
}

// Unescape leaves alone a percent sign that starts no escape.
func Unescape(s string) string {
	if !strings.ContainsAny(s, "%+") {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c == '+' {
			c = ' '
		} else if c == '%' && i+2 < len(s) {
			if high, low := nibble(s[i+1]), nibble(s[i+2]); high >= 0 && low >= 0 {
				c = byte(high<<4 | low)
				i += 2
			}
		}
		out.WriteByte(c)
	}
	return out.String()
}

// nibble returns the value of a hex digit, or -1.
func nibble(c byte) int {
	switch lower := c | 0x20; {
	case '0' <= c && c <= '9':
		return int(c - '0')
	case 'a' <= lower && lower <= 'f':
		return int(lower-'a') + 10
	}
	return -1
}
