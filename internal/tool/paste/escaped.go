package paste

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	percentEscape = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
	textParameter = regexp.MustCompile(`(?:^|[?&])text=([^&\s"]*)`)
	udhParameter  = regexp.MustCompile(`(?:^|[?&])udh=([^&\s"]*)`)
	base64Line    = regexp.MustCompile(`^["']?[A-Za-z0-9+/_-]*={0,2}["']?$`)
	quotedLiteral = regexp.MustCompile(`^[^"'\\]*(?:"(.*)"|'(.*)')[\s,;+)\\]*$`)
)

// readPercent reads bare percent-encoding, or the udh and text of a sendsms request.
func readPercent(lines []line) ([][][]byte, error) {
	return splitsOf(lines, func(text string) ([]byte, error) {
		unescape := url.QueryUnescape
		if body := textParameter.FindStringSubmatch(text); body != nil {
			header := udhParameter.FindStringSubmatch(text)
			if text = body[1]; header != nil {
				text = header[1] + text
			}
		} else if strings.Contains(text, "+") {
			// An encoder that escapes one of the two leaves the other as "+".
			switch space, plus := strings.Contains(text, "%20"), strings.Contains(strings.ToUpper(text), "%2B"); {
			case space == plus:
				return nil, errors.New(`"+" is ambiguous in percent-encoding; write %2B for a plus sign or %20 for a space`)
			case space:
				unescape = url.PathUnescape
			}
		}
		octets, err := unescape(strings.Trim(text, `"`))
		return []byte(octets), err
	})
}

// readLiteral reads a string of C, Go or Python, such as b'\x8c\x82'.
func readLiteral(lines []line) ([][][]byte, error) {
	lines = slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return strings.HasSuffix(l.text, "=") && !strings.Contains(l.text, `\`) })
	for i, l := range lines {
		if quoted := quotedLiteral.FindStringSubmatch(l.text); quoted != nil {
			lines[i].text = quoted[1] + quoted[2]
		} else {
			lines[i].text = strings.ReplaceAll(strings.TrimSuffix(l.text, ` \`), ` \x`, `\x`)
		}
	}
	return splitsOf(lines, func(text string) (octets []byte, err error) {
		for text != "" {
			if text[0] != '\\' {
				octets, text = append(octets, text[0]), text[1:]
				continue
			}
			quote := byte('"')
			if strings.HasPrefix(text, `\'`) {
				quote = '\''
			}
			value, isRune, rest, err := strconv.UnquoteChar(text, quote)
			switch {
			case err != nil:
				return nil, fmt.Errorf("%.4q is not an escape", text)
			case isRune:
				octets = append(octets, string(value)...)
			default:
				octets = append(octets, byte(value))
			}
			text = rest
		}
		return octets, nil
	})
}

// isBase64 gives way to hex, and to hex with a few slips of the finger: in
// base64 two characters in three are not hex digits.
func isBase64(lines []line) bool {
	all, foreign := 0, 0
	for _, l := range lines {
		if !base64Line.MatchString(l.text) {
			return false
		}
		all += len(l.text)
		for _, c := range l.text {
			if !strings.ContainsRune(`0123456789abcdefABCDEFxX-"'`, c) {
				foreign++
			}
		}
	}
	return foreign*8 > all
}

var base64Standard = strings.NewReplacer("-", "+", "_", "/", `"`, "", "'", "")

func readBase64(lines []line) ([][][]byte, error) {
	return splitsOf(lines, func(text string) ([]byte, error) {
		octets, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(base64Standard.Replace(text), "="))
		if err != nil {
			return nil, errors.New("the text is not hex, and as base64 it is cut short or wrongly padded")
		}
		return octets, nil
	})
}
