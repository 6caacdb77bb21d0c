package sendsms

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
)

const (
	charsetUTF8    = "UTF-8"
	charsetUTF16BE = "UTF-16BE"
	charsetLatin1  = "ISO-8859-1"
)

// iconvNames are those that Kannel's iconv knows, and that the indexes lack or
// read as another charset.
var iconvNames = map[string]string{
	"ascii": "US-ASCII", "iso8859-1": charsetLatin1, "iso88591": charsetLatin1,
	"ucs-2be": charsetUTF16BE, "utf16be": charsetUTF16BE, "ucs-2le": "UTF-16LE", "ucs2": "UTF-16LE",
}

func isUTF16BE(name string) bool {
	return strings.EqualFold(name, charsetUTF16BE) || iconvNames[strings.ToLower(name)] == charsetUTF16BE
}

func encodingOf(name string) (encoding.Encoding, error) {
	name, _, _ = strings.Cut(name, "//") // iconv's TRANSLIT and IGNORE; no character is replaced here
	if strings.EqualFold(name, "utf-16") {
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil // as iconv reads it
	}
	if alias, found := iconvNames[strings.ToLower(name)]; found {
		name = alias
	}
	if registered, err := ianaindex.IANA.Encoding(name); err == nil && registered != nil {
		return registered, nil
	}
	common, err := htmlindex.Get(name) // which knows aliases such as cp1252
	if err != nil {
		return nil, fmt.Errorf("the charset %+.40q is unknown", name)
	}
	return common, nil
}

// toUTF8 fails where a decoder would put in a replacement character.
func toUTF8(text, charsetName string) ([]byte, error) {
	source, err := encodingOf(charsetName)
	if err != nil {
		return nil, err
	}
	decoded, err := source.NewDecoder().String(text)
	if err != nil || isDamaged(decoded, text, source) {
		return nil, fmt.Errorf("the text is not %+.40q; name its charset", charsetName)
	}
	return []byte(decoded), nil
}

// isDamaged tells a decoder's replacement characters from those that the text had.
func isDamaged(decoded, text string, source encoding.Encoding) bool {
	if !strings.ContainsRune(decoded, utf8.RuneError) {
		return false
	}
	again, err := source.NewEncoder().String(decoded)
	return err != nil || again != text
}
