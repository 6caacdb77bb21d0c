package duration

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"30d": 720 * time.Hour, "1.5d": 36 * time.Hour, "1d12h30m": 36*time.Hour + 30*time.Minute, "-1d1h": -25 * time.Hour, "0d": 0, "0": 0, "90s": 90 * time.Second,
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%s is %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "d", "30", "1d2", "1d0", "1d-1h", "1d1d", "1h1d", "1..5d", "1w", "106752d", "106751d24h", "99999999999999999999d"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("%q is taken as %v", text, got)
		}
	}
}

func TestFormat(t *testing.T) {
	for _, text := range []string{"30d", "36h", "1h30m", "1h0m1s", "10m", "10s", "1ms", "0s"} {
		if length, err := Parse(text); err != nil || Format(length) != text {
			t.Errorf("%s became %s, %v", text, Format(length), err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		unit := rapid.SampledFrom([]time.Duration{1, time.Second, time.Minute, time.Hour, Day}).Draw(t, "unit")
		length := time.Duration(rapid.Int64Min(-math.MaxInt64).Draw(t, "length")).Truncate(unit)
		if got, err := Parse(Format(length)); got != length || err != nil {
			t.Errorf("%v became %v, %v", length, got, err)
		}
	})
}
