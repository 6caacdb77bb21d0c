package mms

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// diagnose says what was most likely sent in place of a PDU.
func diagnose(input []byte) string {
	const enough = 512 // to recognise text, whatever the input's size
	text := asciiText(input[:min(len(input), enough)])
	switch {
	case len(input) == 0:
		return "the input is empty: send the octets of an encoded MMS PDU"
	case len(input) == 1 && field(input[0]) == fieldType:
		return "is cut short: the PDU ends at offset 1, before the value does"
	case isHex(text):
		return "the input is hex text: decode it and send the octets themselves"
	case isBase64(text):
		return "the input is base64 text: decode it and send the octets themselves"
	case text != "":
		return "the input is text: send the octets of an encoded MMS PDU, which start with 0x8C"
	case bytes.HasPrefix(input, []byte("\u008C")), bytes.HasPrefix(input, []byte("\uFFFD")):
		return "the PDU was converted to UTF-8 on its way here: send it as octets, not as a string"
	}
	if offset, ok := pushBodyOffset(input); ok {
		return fmt.Sprintf("the input is already wrapped in a WSP push: send only the MMS PDU, which starts at offset %d", offset)
	}
	if field(input[0]) == fieldType {
		return fmt.Sprintf("0x%02X is not a message type: want one octet of 0x80 or more", input[1])
	}
	return fmt.Sprintf("must come first, as 0x8C, but the input starts with 0x%02X", input[0])
}

// asciiText returns input as a string if it is printable ASCII, perhaps behind
// a byte order mark or widened to UTF-16. Otherwise it returns "".
func asciiText(input []byte) string {
	for _, bom := range []string{"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"} {
		input = bytes.TrimPrefix(input, []byte(bom))
	}
	text := strings.ReplaceAll(string(input), "\x00", "")
	if strings.ContainsFunc(text, func(c rune) bool { return c > '~' || c < ' ' && !strings.ContainsRune("\t\r\n", c) }) {
		return ""
	}
	return text
}

func isHex(text string) bool {
	digits := strings.NewReplacer("0x", "", `\x`, "", "%", "", ":", "", ",", "", "-", "").Replace(strings.ToLower(text))
	digits = strings.Join(strings.Fields(digits), "")
	return len(digits) >= 2 && strings.Trim(digits, "0123456789abcdef") == ""
}

// isBase64 wants a PDU's first octet or some length, as most words are valid base64.
func isBase64(text string) bool {
	const longerThanAWord = 24
	text = strings.NewReplacer("\r", "", "\n", "", "=", "", "-", "+", "_", "/").Replace(strings.TrimSpace(text))
	octets, err := base64.RawStdEncoding.DecodeString(text[:len(text)&^3])
	return err == nil && len(octets) > 0 && (field(octets[0]) == fieldType || len(text) >= longerThanAWord)
}

// pushBodyOffset recognises a WSP Push PDU and says where its body starts.
func pushBodyOffset(input []byte) (int, bool) {
	const pduTypePush = 0x06
	r := wsp.Reader(input[1:])
	if !r.Skip(pduTypePush) {
		return 0, false
	}
	length, _ := r.Uintvar()
	headers, ok := r.Octets(length)
	return len(input) - len(r), ok && len(headers) > 0
}
