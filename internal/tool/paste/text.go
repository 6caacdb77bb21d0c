package paste

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Text returns input as UTF-8 with no byte-order mark and with LF line ends. It
// reports false for binary, which a control character gives away: every PDU has one.
func Text(input []byte) (string, bool) {
	text := string(input)
	if charset := charsetOf(input); charset != nil {
		text, _ = charset.NewDecoder().String(text) // these decoders replace what is invalid
	}
	text = lineEnds.Replace(strings.TrimLeft(text, "\uFEFF"))
	isControl := func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' }
	return text, utf8.ValidString(text) && !strings.ContainsFunc(text, isControl)
}

// Ctrl-Z ends both a PDU given to AT+CMGS and an old DOS file.
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\x1a", "\n", "\n\uFEFF", "\n")

func charsetOf(b []byte) encoding.Encoding {
	marked := func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) }
	switch {
	case marked("\xFF\xFE\x00\x00"), marked("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case marked("\xFF\xFE"), marked("\xFE\xFF"), zeroEveryOther(b, 1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeroEveryOther(b, 0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(b) && b[0] != 0x8C: // a cut MMS PDU may have no control character yet
		// Only a no-break space matters here, and every code page agrees on that.
		return charmap.Windows1252
	}
	return nil
}

// zeroEveryOther recognises UTF-16 without a mark, when nearly all of it is Latin.
func zeroEveryOther(b []byte, from int) bool {
	zeros := 0
	for i := from; i < len(b); i += 2 {
		if b[i] == 0 && i^1 < len(b) && b[i^1] != 0 {
			zeros++
		}
	}
	return len(b) >= 4 && len(b)%2 == 0 && zeros*20 >= len(b)*9
}
