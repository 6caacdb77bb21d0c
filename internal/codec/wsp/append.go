package wsp

import (
	"math/bits"
	"slices"
	"strings"
)

// AppendUintvar appends a variable-length integer (8.1.2).
func AppendUintvar(dst []byte, v uint32) []byte {
	for shift := (bits.Len32(v) - 1) / 7 * 7; shift > 0; shift -= 7 {
		dst = append(dst, byte(v>>shift)|highBit)
	}
	return append(dst, byte(v)&^highBit)
}

// AppendLongInteger appends v as a Long-integer, however small it is.
func AppendLongInteger(dst []byte, v uint64) []byte {
	n := max(1, (bits.Len64(v)+7)/8)
	dst = append(dst, byte(n))
	for i := n - 1; i >= 0; i-- {
		dst = append(dst, byte(v>>(8*i)))
	}
	return dst
}

// AppendInteger appends v as a Short-integer where it fits one.
func AppendInteger(dst []byte, v uint64) []byte {
	if v < highBit {
		return append(dst, byte(v)|highBit)
	}
	return AppendLongInteger(dst, v)
}

// AppendText appends a Text-string, quoted where its first octet would be
// taken for a length, an integer or the quote. The caller rules out NULs.
func AppendText(dst []byte, s string) []byte {
	if s != "" && s[0] < minText {
		dst = append(dst, quote)
	}
	return AppendSizedText(dst, s)
}

// AppendSizedText appends a Text-string that ends a sized value. Nothing there
// can be taken for a length, so a leading control octet needs no quote.
func AppendSizedText(dst []byte, s string) []byte {
	if s != "" && s[0] >= quote {
		dst = append(dst, quote)
	}
	return append(append(dst, s...), 0)
}

// InsertLength puts the Value-length of dst[start:] in front of it (8.4.2.2).
func InsertLength(dst []byte, start int) []byte {
	if n := len(dst) - start; n <= maxShortLength {
		return slices.Insert(dst, start, byte(n))
	}
	return slices.Insert(InsertUintvarLength(dst, start), start, lengthQuote)
}

// InsertUintvarLength puts the length of dst[start:] in front of it, as a uintvar.
func InsertUintvarLength(dst []byte, start int) []byte {
	var buf [5]byte
	return slices.Insert(dst, start, AppendUintvar(buf[:0], uint32(len(dst)-start))...)
}

// IsToken reports whether s is a token of RFC 2616, as header names must be.
func IsToken(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(c rune) bool {
		return c <= ' ' || c >= quote || strings.ContainsRune(`()<>@,;:\"/[]?={}`, c)
	})
}
