// Package xmltext reads an XML document in whichever charset it comes.
package xmltext

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// marks are the starts that give an encoding away (XML 1.0 appendix F), the
// longer first.
var marks = []struct {
	start    string
	encoding encoding.Encoding
}{
	{"\xFF\xFE\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"\x00\x00\xFE\xFF", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"\xFF\xFE", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	{"\xFE\xFF", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
	{"<\x00", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\x00<", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

var declaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']`)

// ToUTF8 believes a byte order mark, then the Content-Type's charset, then the
// declaration (RFC 7303 3.2).
func ToUTF8(document []byte, charset string) ([]byte, error) {
	if rest, marked := bytes.CutPrefix(document, []byte("\uFEFF")); marked {
		return rest, checkUTF8(rest)
	}
	for _, mark := range marks {
		if bytes.HasPrefix(document, []byte(mark.start)) {
			return mark.encoding.NewDecoder().Bytes(document)
		}
	}
	if declared := declaration.FindSubmatch(document); declared != nil {
		charset = cmp.Or(charset, string(declared[1]))
	}
	// UTF-16 would have been seen by now. .NET declares it in text of any encoding.
	if charset == "" || strings.EqualFold(charset, "utf-16") {
		return document, checkUTF8(document)
	}
	declared, _ := ianaindex.IANA.Encoding(charset)
	if declared == nil {
		declared, _ = htmlindex.Get(charset) // which knows aliases such as cp1252
	}
	switch declared {
	case nil:
		return nil, fmt.Errorf("line 1: the charset %.40q is unknown; use UTF-8", charset)
	case unicode.UTF8:
		return document, checkUTF8(document)
	}
	text, err := declared.NewDecoder().Bytes(document)
	if at := bytes.IndexRune(text, utf8.RuneError); at >= 0 {
		return nil, fmt.Errorf("line %d: the text is not %.40s, which it is declared to be", LineAt(text, at), charset)
	}
	return text, err
}

func checkUTF8(text []byte) error {
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRune(text[at:])
		if r == utf8.RuneError && size == 1 {
			return fmt.Errorf("line %d: the octet 0x%02X is not UTF-8; declare the document's encoding, or save it as UTF-8", LineAt(text, at), text[at])
		}
		at += size
	}
	return nil
}

// LineAt returns the number of the line that holds an offset.
func LineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }
