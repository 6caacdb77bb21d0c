package mms

import (
	"io"
	"mime"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
)

// Charset is a MIBenum from IANA's registry of character sets, such as 106 for UTF-8.
type Charset uint16

const (
	charsetASCII     Charset = 3
	charsetISO2022JP Charset = 39
	charsetUTF8      Charset = 106
	charsetUCS2      Charset = 1000
	charsetUTF16BE   Charset = 1013
	charsetUTF16LE   Charset = 1014
	charsetUTF16     Charset = 1015
	charsetHZ        Charset = 2085
)

// multiOctetEncodings is listed here because x/text finds encodings by name only.
var multiOctetEncodings = map[Charset]encoding.Encoding{
	17:               japanese.ShiftJIS,
	18:               japanese.EUCJP,
	36:               korean.EUCKR, // KS_C_5601-1987
	38:               korean.EUCKR,
	113:              simplifiedchinese.GBK,
	114:              simplifiedchinese.GB18030,
	2025:             simplifiedchinese.GBK, // GB2312, a subset
	2026:             traditionalchinese.Big5,
	charsetISO2022JP: japanese.ISO2022JP,
	charsetHZ:        simplifiedchinese.HZGB2312,
	charsetUCS2:      unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	charsetUTF16:     unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	charsetUTF16BE:   unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	charsetUTF16LE:   unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
}

// encoding returns nil for a charset that is not known.
func (c Charset) encoding() encoding.Encoding {
	if c == 0 || c == charsetASCII || c == charsetUTF8 {
		return unicode.UTF8
	}
	for _, e := range charmap.All {
		if table, ok := e.(*charmap.Charmap); ok {
			if mib, _ := table.ID(); Charset(mib) == c {
				return table
			}
		}
	}
	return multiOctetEncodings[c]
}

// isWide reports whether characters are 16-bit units, in which a NUL octet is normal.
func (c Charset) isWide() bool {
	return c == charsetUCS2 || c == charsetUTF16BE || c == charsetUTF16LE || c == charsetUTF16
}

func (c Charset) toUTF8(octets string) string {
	if c.isWide() && len(octets)%2 == 1 {
		// The sender ended it with a 16-bit NUL, of which one octet is left.
		octets = strings.TrimSuffix(octets, "\x00")
	}
	if e := c.encoding(); e != nil {
		if s, err := e.NewDecoder().String(octets); err == nil {
			return s
		}
	}
	return strings.ToValidUTF8(octets, "\uFFFD")
}

// wordDecoder finds charsets by the web's labels, which have the aliases that
// mailers really write, such as ks_c_5601-1987.
var wordDecoder = mime.WordDecoder{CharsetReader: func(name string, input io.Reader) (io.Reader, error) {
	e, err := htmlindex.Get(name)
	if err != nil {
		return nil, err
	}
	return e.NewDecoder().Reader(input), nil
}}

// decodeWords resolves RFC 2047 words (7.2.9), unless one has an unknown charset.
func decodeWords(s string) string {
	decoded, err := wordDecoder.DecodeHeader(s)
	if err != nil {
		return s
	}
	return strings.ToValidUTF8(decoded, "\uFFFD")
}
