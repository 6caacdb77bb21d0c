// Package number judges and rewrites the addresses of a short message.
package number

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	maxInternational = 15 // ITU-T E.164
	maxDigits        = 20 // TS 23.040 9.1.2.5
	maxName          = 11 // the same ten octets, in septets
)

// DefaultOriginator is the sender of an SMS-DELIVER, which must have one.
const DefaultOriginator = "1000"

// Check judges digits, perhaps after a plus sign, as a destination.
func Check(number string) error {
	digits, international := strings.CutPrefix(number, "+")
	switch {
	case !Is(number):
		return errors.New("is not a phone number")
	case international && len(digits) > maxInternational:
		return fmt.Errorf("has %d digits; an international number has at most %d", len(digits), maxInternational)
	case len(digits) > maxDigits:
		return fmt.Errorf("has %d digits; an SMS address has at most %d", len(digits), maxDigits)
	}
	return nil
}

// CheckSource judges a sender, which may also be a name, or empty.
func CheckSource(source string) error {
	if Is(source) {
		return Check(source)
	}
	// These ASCII characters take two septets, or have none.
	const notOneSeptet = "[\\]^`{|}~"
	unfit := func(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(notOneSeptet, r) }
	if len(source) > maxName || strings.HasPrefix(source, "+") || strings.ContainsFunc(source, unfit) {
		return fmt.Errorf("must be digits, perhaps after a plus sign, or a name of up to %d plain ASCII characters", maxName)
	}
	return nil
}

// Is reports whether text is digits, perhaps after a plus sign.
func Is(text string) bool {
	digits := strings.TrimPrefix(text, "+")
	for i := range len(digits) {
		if digits[i] < '0' || digits[i] > '9' {
			return false
		}
	}
	return digits != ""
}

// International rewrites a number that starts with 00 or with the trunk prefix.
// It leaves any other alone, and all of them if country is empty.
func International(number, country, trunk string) string {
	if country == "" || strings.HasPrefix(number, "+") {
		return number
	}
	if rest, found := strings.CutPrefix(number, "00"); found {
		return "+" + rest
	}
	if rest, found := strings.CutPrefix(number, trunk); found {
		return "+" + country + rest
	}
	return number
}

// TailLength is how many digits at the end of a number are the same in all its
// forms: national, international, or after a routing prefix.
const TailLength = 7

// Tail returns the last digits of an address, at most [TailLength] of them.
func Tail(address string) string {
	digits := Digits(address)
	return digits[max(len(digits)-TailLength, 0):]
}

// Digits returns an address without its plus sign, separators and type.
func Digits(address string) string {
	if Is(address) {
		return strings.TrimPrefix(address, "+")
	}
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, Plain(address))
}

// Same reports whether two strings of digits may be forms of one number. Those of
// one length may differ only in a trunk prefix. Otherwise the shorter, less that
// prefix, ends the longer, or each has a prefix of its own before the same nine digits.
func Same(a, b string) bool {
	const national = 9
	a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
	if len(a) > len(b) || len(a) == len(b) && strings.HasPrefix(b, "8") {
		a, b = b, a
	}
	switch {
	case a == "":
		return false
	case strings.HasSuffix(b, a):
		return true
	case a[0] == '8' && dialsEight(b) && len(a) > TailLength && strings.HasSuffix(b, a[1:]):
		return true
	}
	return len(a) < len(b) && len(a) >= national+2 && strings.HasSuffix(b, a[len(a)-national:])
}

// dialsEight reports whether an international number is of a country where the trunk
// prefix is, or lately was, 8.
func dialsEight(international string) bool {
	return slices.ContainsFunc([]string{"7", "370", "375", "99"}, func(code string) bool { return strings.HasPrefix(international, code) })
}

// NamesAnother reports whether the numbers in a receipt, any of which may be empty, are
// plainly of another handset. An SMSC may swap or leave out the addresses. sender is the
// [Tail] of the message's source.
func NamesAnother(numbers [2]string, handset, sender string) (another bool) {
	for _, named := range numbers {
		if Same(named, handset) {
			return false
		}
		// A short number is the SMSC's own or a sender's, and a very long one an IMSI,
		// unless the handset's is as long.
		significant := len(strings.TrimLeft(named, "0"))
		plain := significant > 0 && (len(named) >= TailLength && significant < maxInternational || len(named) == len(handset))
		another = another || plain && Tail(named) != sender
	}
	return another
}
