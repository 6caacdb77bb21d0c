package smpp

import (
	"fmt"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

// Times are written YYMMDDhhmmsstnnp (7.1.1): t is tenths of a second, nn the
// offset from UTC in quarter hours, and p its sign, or R for a relative time.
const (
	timeLen     = 16
	maxQuarters = 56 // the specification stops at 48, but UTC+14 exists
	century     = 2000
)

var (
	earliestTime = time.Date(century, 1, 1, 0, 0, 0, 0, time.UTC)
	latestTime   = time.Date(century+99, 12, 31, 23, 59, 59, 0, time.UTC)
)

// AbsoluteTime formats t in UTC, rounded down to the second. A time outside
// the years 2000 to 2099 becomes the nearest one inside them, since two digits
// would put it in the wrong century.
func AbsoluteTime(t time.Time) string {
	if t.Before(earliestTime) {
		t = earliestTime
	} else if t.After(latestTime) {
		t = latestTime
	}
	t = t.UTC()
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	return formatTime([6]int{year - century, int(month), day, hour, minute, second}, '+')
}

// RelativeTime formats d, rounded down to the second but never to zero, which
// an SMSC may take for its default. Under 100 days it is exact. From there on it
// needs months and years, which it counts as 30 and 365 days, up to 99 years.
func RelativeTime(d time.Duration) string {
	const secondsPerDay = 24 * 60 * 60
	total := int64(max(d, time.Second) / time.Second)
	days, seconds := int(min(total/secondsPerDay, 99*365)), int(total%secondsPerDay)
	var years, months int
	if days > 99 {
		years, months, days = days/365, days%365/30, days%365%30
	}
	return formatTime([6]int{years, months, days, seconds / 3600, seconds / 60 % 60, seconds % 60}, 'R')
}

func formatTime(fields [6]int, kind byte) string {
	text := [timeLen]byte{12: '0', '0', '0', kind}
	for i, n := range fields {
		text[2*i], text[2*i+1] = byte('0'+n/10), byte('0'+n%10)
	}
	return string(text[:])
}

// ParseTime returns, in UTC, the instant that an absolute or relative time
// names. A relative time counts from now, by the calendar.
func ParseTime(text string, now time.Time) (time.Time, error) {
	t, ok := parseTime(text, now)
	if !ok {
		return time.Time{}, fmt.Errorf("smpp: %s", badTime(text))
	}
	return t, nil
}

func checkTime(field, text string) error {
	if text == "" {
		return nil
	}
	if _, ok := parseTime(text, earliestTime); !ok {
		return &wire.FieldError{Field: field, Problem: badTime(text)}
	}
	return nil
}

func badTime(text string) string {
	return fmt.Sprintf("%q is not a time of the form YYMMDDhhmmsstnnp", text)
}

func parseTime(text string, now time.Time) (time.Time, bool) {
	if len(text) != timeLen {
		return time.Time{}, false
	}
	for i := range timeLen - 1 {
		if text[i] < '0' || text[i] > '9' {
			return time.Time{}, false
		}
	}
	pair := func(i int) int { return int(text[i]-'0')*10 + int(text[i+1]-'0') }
	year, month, day, hour, minute, second := pair(0), pair(2), pair(4), pair(6), pair(8), pair(10)
	clock := time.Duration(hour*3600+minute*60+second) * time.Second
	tenths, quarters := time.Duration(text[12]-'0')*time.Second/10, pair(13)
	offset := time.Duration(quarters) * 15 * time.Minute

	switch text[15] {
	case 'R':
		return now.UTC().AddDate(year, month, day).Add(clock), text[12:15] == "000"
	case '+':
	case '-':
		offset = -offset
	default:
		return time.Time{}, false
	}
	// time.Date moves a day or month that does not exist into another month.
	date := time.Date(century+year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	ok := int(date.Month()) == month && hour < 24 && minute < 60 && second < 60 && quarters <= maxQuarters
	return date.Add(clock + tenths - offset), ok
}
