package pap

import (
	"bytes"
	"fmt"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

const byteOrderMark = "\uFEFF"

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)["']`)

// charsetOf trusts a byte-order mark, then the MIME parameter, then the XML
// declaration (RFC 7303 section 3.2).
func charsetOf(document []byte, mimeCharset string) string {
	starts := func(prefix string) bool { return bytes.HasPrefix(document, []byte(prefix)) }
	switch {
	case starts(byteOrderMark):
		return "utf-8"
	case starts("\xFF\xFE"), starts("<\x00"):
		return "utf-16le"
	case starts("\xFE\xFF"), starts("\x00<"):
		return "utf-16be"
	case mimeCharset != "":
		return keyword(mimeCharset)
	}
	// A declaration that reads as ASCII is not in UTF-16, though .NET often says so.
	if match := declaredEncoding.FindSubmatch(document); match != nil && keyword(string(match[1])) != "utf-16" {
		return keyword(string(match[1]))
	}
	return "utf-8"
}

// toUTF8 refuses octets outside the charset: replacing them could make two
// push-ids the same.
func toUTF8(document []byte, mimeCharset string) ([]byte, error) {
	name := charsetOf(document, mimeCharset)
	valid := utf8.Valid(document)
	if name != "utf-8" {
		charset, err := ianaindex.IANA.Encoding(name)
		if err != nil || charset == nil {
			if charset, err = htmlindex.Get(name); err != nil { // which knows the likes of cp1252
				return nil, fmt.Errorf("the charset %.40q is unknown", name)
			}
		}
		document, err = charset.NewDecoder().Bytes(document)
		valid = err == nil && !bytes.ContainsRune(document, utf8.RuneError)
	}
	if !valid {
		return nil, fmt.Errorf("it is not valid %s; declare the charset that it is in", name)
	}
	return bytes.TrimPrefix(document, []byte(byteOrderMark)), nil
}
