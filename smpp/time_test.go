package smpp

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

const day = 24 * time.Hour

var noon = time.Date(2026, 1, 31, 12, 0, 0, 0, time.UTC)

func TestFormatTime(t *testing.T) {
	tests := []struct{ name, got, want string }{
		{"absolute", AbsoluteTime(noon.Add(65*time.Second + 999*time.Millisecond)), "260131120105000+"},
		{"another zone", AbsoluteTime(noon.In(time.FixedZone("", 3*3600))), "260131120000000+"},
		{"last century", AbsoluteTime(time.Time{}), "000101000000000+"},
		{"next century", AbsoluteTime(noon.AddDate(100, 0, 0)), "991231235959000+"},
		{"relative", RelativeTime(3*day + 4*time.Hour + 5*time.Minute + 6500*time.Millisecond), "000003040506000R"},
		{"never zero", RelativeTime(time.Millisecond), "000000000001000R"},
		{"negative", RelativeTime(-time.Hour), "000000000001000R"},
		{"99 days", RelativeTime(99 * day), "000099000000000R"},
		{"400 days", RelativeTime(400 * day), "010105000000000R"},
		{"two centuries", RelativeTime(200 * 365 * day), "990000000000000R"},
	}
	for _, tt := range tests {
		if tt.got != tt.want {
			t.Errorf("%s: got %s, want %s", tt.name, tt.got, tt.want)
		}
	}
}

func TestParseTime(t *testing.T) {
	tests := []struct {
		name, text string
		want       time.Time // zero for an error
	}{
		{"UTC", "260131120000000+", noon},
		{"ahead, with tenths", "260131140000508+", noon.Add(500 * time.Millisecond)},
		{"behind", "260131083000014-", noon},
		{"relative", "010002030000000R", noon.Add(367*day + 3*time.Hour)},
		{name: "empty"},
		{name: "short", text: "2601311200"},
		{name: "letter", text: "26013112000x000+"},
		{name: "no sign", text: "260131120000000Z"},
		{name: "month 13", text: "261301120000000+"},
		{name: "day 0", text: "260100120000000+"},
		{name: "29 February", text: "260229120000000+"},
		{name: "hour 24", text: "260131240000000+"},
		{name: "minute 60", text: "260131126000000+"},
		{name: "second 60", text: "260131120060000+"},
		{name: "no such zone", text: "260131120000057+"},
		{name: "relative with a zone", text: "000001000000004R"},
	}
	for _, tt := range tests {
		if got, err := ParseTime(tt.text, noon); !got.Equal(tt.want) || (err != nil) != tt.want.IsZero() {
			t.Errorf("%s: got %v, %v", tt.name, got, err)
		}
	}
}

func TestTimeRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		at := time.Unix(rapid.Int64Range(earliestTime.Unix(), latestTime.Unix()).Draw(t, "at"), 0)
		if got, err := ParseTime(AbsoluteTime(at), noon); err != nil || !got.Equal(at) {
			t.Fatalf("%v came back as %v, %v", at, got, err)
		}
		d := time.Duration(rapid.IntRange(1, 100*24*3600-1).Draw(t, "seconds")) * time.Second
		if got, err := ParseTime(RelativeTime(d), at); err != nil || got.Sub(at) != d {
			t.Fatalf("%v came back as %v, %v", d, got.Sub(at), err)
		}
	})
}

func FuzzParseTime(f *testing.F) {
	f.Add("260131120000000+")
	f.Add("010002030000000R")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseTime(text, noon)
		if err == nil && text[12:] == "000+" && AbsoluteTime(got) != text {
			t.Errorf("%q read as %v", text, got)
		}
		if err == nil && text[15] == 'R' && got.Before(noon) {
			t.Errorf("%q lies in the past", text)
		}
	})
}
