package dialogue

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func linesOf(t *testing.T, text string) (lines []string) {
	err := readLines(iotest.OneByteReader(strings.NewReader(text)), OfModem, func(line string) { lines = append(lines, line) })
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return lines
}

func TestLines(t *testing.T) {
	for text, want := range map[string][]string{
		"AT\r\r\nOK\r\n":                       {"AT", "OK"},
		"KO: no\nOK \r":                        {"KO: no", "OK"},
		"\r\n> ":                               {Prompt},
		"> \r\n^RSSI: >9\r\nunended":           {Prompt, "^RSSI: >9"},
		"\x00\xff\x1bOK\r":                     {"OK"},
		strings.Repeat("x", 5000) + "OK\rOK\r": {strings.Repeat("x", maxLine), "OK"},
	} {
		if got := linesOf(t, text); !slices.Equal(got, want) {
			t.Errorf("%.40q gives %.40q", text, got)
		}
	}
}

func FuzzLines(f *testing.F) {
	f.Add("AT+CMGS=3\r\r\n> 00\x1a\r\n+CMGS: 1\r\n\r\nOK\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		for _, line := range linesOf(t, text) {
			if line == "" || len(line) > maxLine || strings.ContainsAny(line, "\r\n") || !strings.Contains(text, line) {
				t.Errorf("%q gives the line %q", text, line)
			}
		}
	})
}
