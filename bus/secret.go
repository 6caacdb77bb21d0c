package bus

import (
	"regexp"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
)

const hidden = "[secret]"

// shownValue is what an error may say of a header's value.
func shownValue(name, value string) string {
	switch name {
	case HeaderPIN, HeaderSecurity: // a publisher may swap the two
		return hidden
	case HeaderContentType:
		return wsp.WithoutMAC(value)
	}
	return value
}

var digits = regexp.MustCompile(`[0-9]+`)

// shownName is what a warning may say of an unknown header's name. A misplaced
// colon makes a PIN a part of the name.
func shownName(name string) string {
	if strings.Contains(strings.ToLower(name), "pin") {
		return digits.ReplaceAllString(name, hidden)
	}
	return name
}
