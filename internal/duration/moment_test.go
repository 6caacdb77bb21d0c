package duration

import (
	"testing"
	"time"
)

func TestMomentsAreAgesOrLocalTimes(t *testing.T) {
	now := time.Date(2026, 1, 9, 12, 0, 0, 0, time.FixedZone("", 2*3600))
	for text, want := range map[string]string{
		"90m": "2026-01-09T08:30:00Z", "7d": "2026-01-02T10:00:00Z", "2026-01-02": "2026-01-01T22:00:00Z",
		"2026-01-02 15:04": "2026-01-02T13:04:00Z", "2026-01-02T15:04:05Z": "2026-01-02T15:04:05Z",
	} {
		got, err := Moment(text, now)
		if err != nil || got.UTC().Format(time.RFC3339) != want {
			t.Errorf("%s is %v, want %s: %v", text, got, want, err)
		}
	}
	for _, text := range []string{"-1h", "5", "2026-13-01"} {
		if _, err := Moment(text, now); err == nil {
			t.Errorf("%s is taken", text)
		}
	}
}
