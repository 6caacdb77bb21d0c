package printable

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		"Hyvää 日本 'a' 👩\u200d💻": "Hyvää 日本 'a' 👩\u200d💻",
		"a\x1b[2J\r\n\t\x7f":    `a\x1b[2J\r\n\t\x7f`,
		"\u009b\u202e\u2028":    `\u009b\u202e\u2028`,
		"\x9b\xff":              `\x9b\xff`,
	} {
		if got := Line(text); got != want {
			t.Errorf("%q is shown as %q", text, got)
		}
	}
}

func FuzzNothingRaw(f *testing.F) {
	f.Add("a\x1b\x7f\u009b\u202e\U000E0001\xff")
	f.Fuzz(func(t *testing.T, text string) {
		encoded, _ := json.Marshal(text)
		for _, shown := range []string{Line(text), JSON(encoded)} {
			if !utf8.ValidString(shown) || strings.ContainsFunc(shown, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) }) {
				t.Errorf("%q is shown as %q", text, shown)
			}
		}
		var decoded string
		if err := json.Unmarshal([]byte(JSON(encoded)), &decoded); err != nil || decoded != string([]rune(text)) {
			t.Errorf("%q came back as %q, %v", text, decoded, err)
		}
	})
}
