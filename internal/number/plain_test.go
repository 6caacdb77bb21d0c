package number

import "testing"

func TestNumbersAsPeopleWriteThem(t *testing.T) {
	for written, want := range map[string]string{
		"+44 7700 900123":                       "+447700900123",
		"+44 (0)7700 900123":                    "+447700900123",
		"(+44) (0) 7700 900123":                 "+447700900123",
		"0044 (0) 7700 900123":                  "00447700900123",
		"44 (0)7700 900123":                     "447700900123",
		"(07700) 900-123":                       "07700900123",
		"(0)7700 900123":                        "07700900123",
		"+1 (202) 555.0123":                     "+12025550123",
		"+44 7700 900123/type=plmn":             "+447700900123/type=plmn",
		"\u202a+44\u00a07700\u2011900123\u202c": "+447700900123",
	} {
		if got := Plain(written); got != want {
			t.Errorf("%q became %q, want %q", written, got, want)
		}
	}
	for _, other := range []string{
		"", " ", "+", "192.0.2.7", "192.0.2. 7", "192.0.2.7/TYPE=IPv4", "1 2/TYPE=X", "a b@example.org", "+44 7700 900123 x5",
		"+44 7700 900123 +44 7700 900124", "07700 900123, 07700 900124", "(077 00", "077) 00", "07700\n900123",
	} {
		if got := Plain(other); got != other {
			t.Errorf("%q became %q", other, got)
		}
	}
	if got := Digits("+44 (0)7700 900123"); got != "447700900123" {
		t.Errorf("the digits are %s", got)
	}
}

func TestASenderThatCanBeANameStaysOne(t *testing.T) {
	for written, want := range map[string]string{"118 118": "118 118", "My Shop": "My Shop", "+44 7700 900456": "+447700900456", "07700 900456": "07700900456"} {
		if got := PlainSource(written); got != want {
			t.Errorf("%q became %q, want %q", written, got, want)
		}
	}
}
