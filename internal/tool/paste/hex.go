package paste

import (
	"encoding/hex"
	"errors"
	"regexp"
	"strings"
	"unicode"
)

// sourceCode matches what surrounds octets in an array's declaration.
var sourceCode = regexp.MustCompile(`/\*.*?\*/|//.*|\s#.*|^[^{]*\{|\(byte\)`)

func isSeparator(r rune) bool {
	return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || strings.ContainsRune(":,;-[]{}<>\"'`“”‘’", r)
}

func isHex(s string) bool { return s != "" && strings.Trim(s, "0123456789abcdefABCDEF") == "" }

func hexWords(text string) []string {
	if strings.ContainsAny(text, "/#{(") {
		text = sourceCode.ReplaceAllString(text, " ")
	}
	return strings.FieldsFunc(text, isSeparator)
}

func readHex(lines []line) ([][][]byte, error) {
	var digits []line
	for _, l := range lines {
		var all strings.Builder
		words := hexWords(l.text)
		for _, word := range words {
			bare, prefixed := strings.CutPrefix(strings.ToLower(word), "0x")
			if prefixed && len(bare) == 1 {
				bare = "0" + bare
			}
			if prefixed {
				bare = strings.ReplaceAll(bare, "0x", "")
			}
			switch {
			case !isHex(bare):
				return nil, l.errorf("%.24q is not hex, and the input is not a dump, base64, percent-encoding or a modem's reply", word)
			case len(bare)%2 == 1 && len(words) > 1:
				return nil, l.errorf("%.24q has an odd number of hex digits; write two for each octet", word)
			}
			all.WriteString(bare)
		}
		if l.text = all.String(); l.text != "" {
			digits = append(digits, l)
		}
	}
	if len(digits) == 0 {
		return nil, errEmpty
	}
	return splitsOf(digits, func(text string) ([]byte, error) {
		if len(text)%2 == 1 {
			return nil, errors.New("there is an odd number of hex digits, so one was lost or added")
		}
		return hex.DecodeString(text)
	})
}
