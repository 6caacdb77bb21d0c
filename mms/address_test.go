package mms_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/mms"
)

var addresses = []struct {
	input string
	typ   mms.AddressType
	value string
}{
	{"+358501234567", mms.AddressPLMN, "+358501234567"},
	{"0401234567", mms.AddressPLMN, "0401234567"},
	{"+358-50.123-4567/TYPE=PLMN", mms.AddressPLMN, "+358501234567"},
	{"040/type=plmn", mms.AddressPLMN, "040"},
	{"1.2.3.4/TYPE=PLMN", mms.AddressPLMN, "1234"},
	{"192.000.002.007/TYPE=ipv4", mms.AddressIPv4, "192.0.2.7"},
	{"2001:0DB8:0000:0000:0000:0000:0000:0007/TYPE=IPv6", mms.AddressIPv6, "2001:db8::7"},
	{"Joe User <joe@example.org>", mms.AddressEmail, "Joe User <joe@example.org>"},
	{"+1/TYPE=PLMN@mmsc.example", mms.AddressEmail, "+1/TYPE=PLMN@mmsc.example"},
	{"a%2Fb+c/TYPE=x_25", "X_25", "a/b+c"},
}

func TestParseAddress(t *testing.T) {
	for _, tt := range addresses {
		t.Run(tt.input, func(t *testing.T) {
			if got, err := mms.ParseAddress(tt.input); err != nil || got.Type != tt.typ || got.Value != tt.value {
				t.Errorf("got %#v, %v", got, err)
			}
		})
	}
}

func TestParseAddressRefuses(t *testing.T) {
	for input, want := range map[string]string{
		"":                       "no digits",
		"+-":                     "no digits",
		"/TYPE=PLMN":             "no digits",
		"040 123":                "' ' at offset 3",
		"1+2":                    "'+' at offset 1",
		"٠٤٠":                    "at offset 0",
		"192.0.2.7":              "add /TYPE=PLMN or /TYPE=IPv4",
		"040/TYPE=":              "want a type",
		"040/PLMN":               "want a type",
		"040/TYPE=PL MN":         "a type's name",
		"192.0.2.256/TYPE=IPv4":  "four numbers",
		"192.0.2/TYPE=IPv4":      "four numbers",
		"192.0.2.7/TYPE=IPv6":    "IPv6",
		"fe80::1%eth0/TYPE=IPv6": "no zone",
		"a%2/TYPE=X":             "escapes",
		"a b/TYPE=X":             "escapes",
		"joe@":                   "e-mail",
	} {
		if got, err := mms.ParseAddress(input); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %#v, %v; want %q", input, got, err, want)
		}
	}
}

func TestParseAddressDoesNotAllocate(t *testing.T) {
	for _, s := range []string{"+358501234567", "+358501234567/TYPE=PLMN"} {
		if n := testing.AllocsPerRun(10, func() { _, _ = mms.ParseAddress(s) }); n != 0 {
			t.Errorf("%s: %v allocations", s, n)
		}
	}
}

func TestAnyOctetsSurviveEscaping(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := mms.Address{Type: "X", Value: string(rapid.SliceOfN(rapid.Byte(), 1, 20).Draw(t, "value"))}
		if got, err := mms.ParseAddress(want.String()); err != nil || got != want {
			t.Fatalf("%s: got %#v, %v", want, got, err)
		}
	})
}

func FuzzParseAddress(f *testing.F) {
	for _, tt := range addresses {
		f.Add(tt.input)
	}
	f.Fuzz(func(t *testing.T, s string) {
		want, err := mms.ParseAddress(s)
		if err != nil {
			return
		}
		if got, err := mms.ParseAddress(want.String()); err != nil || got != want {
			t.Errorf("%#v came back as %#v, %v", want, got, err)
		}
	})
}
