package number

import (
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	digits := func(n int) string { return strings.Repeat("1", n) }
	for text, want := range map[string]struct{ destination, source bool }{
		"1": {true, true}, "+" + digits(15): {true, true}, digits(20): {true, true},
		"+" + digits(16): {}, digits(21): {}, "+": {}, "++1": {}, "+MMSC": {}, "١٢": {}, "TwelveLetter": {}, "a[b": {}, "a\x00": {},
		"": {false, true}, "Eleven Char": {false, true},
	} {
		if to, from := Check(text), CheckSource(text); (to == nil) != want.destination || (from == nil) != want.source {
			t.Errorf("%q as a destination: %v; as a source: %v", text, to, from)
		}
	}
}

func TestInternational(t *testing.T) {
	for _, c := range []struct{ number, country, trunk, want string }{
		{"040123", "", "0", "040123"},
		{"040123", "358", "0", "+35840123"},
		{"0044123", "358", "0", "+44123"},
		{"+44123", "358", "", "+44123"},
		{"12345", "358", "0", "12345"},
		{"612345", "34", "", "+34612345"},
	} {
		if got := International(c.number, c.country, c.trunk); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestSame(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"447700900123", "07700900123", true},
		{"447700900123", "00447700900123", true},
		{"447700900123", "0900123", true},
		{"4741234567", "41234567", true},
		{"79161234567", "89161234567", true},
		{"37061234567", "861234567", true},
		{"36301234567", "06301234567", true},
		{"5215512345678", "525512345678", true},
		{"358401234567", "99990401234567", true},
		{"447700900123", "447800900123", false},
		{"447700900123", "07800900123", false},
		{"447700900123", "337700900123", false},
		{"12125550100", "13125550100", false},
		{"12125550100", "3125550100", false},
		{"919876543210", "8876543210", false},
		{"1001", "1002", false},
		{"1001", "", false},
	} {
		if Same(c.a, c.b) != c.same || Same(c.b, c.a) != c.same {
			t.Errorf("%s and %s: want %v", c.a, c.b, c.same)
		}
	}
}
