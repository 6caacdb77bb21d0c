package dlr

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"strings"
	"unicode/utf8"
)

// token matches an escape: %#group#name#, or a percent sign and one character.
// Those of %c, %C, %D and %e that are also a percent-encoded octet match whole.
var token = regexp.MustCompile(`(?s)%#[^#]*#[^#]*#|%[cCDe][[:xdigit:]]|%.`)

// pieces yields a template as pairs of plain text and the escape after it. The
// last escape is empty.
func pieces(template string) iter.Seq2[string, string] {
	return func(yield func(text, escape string) bool) {
		start := 0
		for _, match := range token.FindAllStringIndex(template, -1) {
			if !yield(template[start:match[0]], template[match[0]:match[1]]) {
				return
			}
			start = match[1]
		}
		yield(template[start:], "")
	}
}

// checkStart refuses an escape before the path, so that no value can change the host.
func checkStart(template string) error {
	if !utf8.ValidString(template) {
		return errors.New("it is not UTF-8 text")
	}
	scheme, authority, _ := strings.Cut(template, "://")
	if end := strings.IndexAny(authority, "/?#"); end >= 0 {
		authority = authority[:end]
	}
	if strings.Contains(scheme, "%") || strings.Contains(authority, "%") {
		return errors.New("it must start with http:// or https://, and a host and login without escapes")
	}
	return nil
}

// checkEscapes refuses what would not reach the client as it does from Kannel.
func checkEscapes(template string) error {
	for text, escape := range pieces(template) {
		if strings.Contains(text, "#") {
			return errors.New("nothing after a # would be sent (write %23 for that character)")
		}
		_, known := (&report{}).value(escape)
		switch {
		case known || escape == "":
		case escape == "%D" || escape == "%o":
			return fmt.Errorf("%s is not supported (write %%%% for a percent sign)", escape)
		case strings.HasPrefix(escape, "%#"):
			return fmt.Errorf("%.40q is not supported; of the meta-data there is only %s and %s", escape, errorEscape, maskEscape)
		case len(escape) == len("%C3") && escape[1] < utf8.RuneSelf:
			return fmt.Errorf("%s could be an octet, or the escape %s (write %%%s for the octet)", escape, escape[:2], escape)
		}
	}
	return nil
}

// expand fills in a dlr-url. As in Kannel, an unknown escape such as %20 stays.
func (r *report) expand() string {
	var out strings.Builder
	for text, escape := range pieces(r.URL) {
		out.WriteString(text)
		value, known := r.value(escape)
		switch {
		case escape == "%%":
			out.WriteByte('%')
		case known || strings.HasPrefix(escape, "%#"):
			out.WriteString(queryEscape(value))
		default:
			out.WriteString(escape)
		}
	}
	return strings.ReplaceAll(out.String(), " ", "%20") // a space would break the request line
}
