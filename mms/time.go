package mms

import (
	"fmt"
	"math"
	"time"

	"github.com/pushd/pushd/internal/codec/wsp"
)

const (
	tokenAbsolute = 0x80
	tokenRelative = 0x81

	// lastSecond ends the year 9999, the last that RFC 3339 and JSON can write.
	lastSecond = 253402300799
)

// Time is the value of X-Mms-Expiry and its like (7.2.10): a date, or a delay
// in whole seconds. The zero value is an absent header.
type Time struct {
	token   byte
	seconds uint64
}

// At returns an absolute Time. A date before 1970 becomes the start of 1970.
func At(t time.Time) Time { return Time{tokenAbsolute, uint64(max(t.Unix(), 0))} }

// After returns a relative Time, the only kind that clause 6.2 allows as a
// notification's expiry. It drops fractions of a second, and a negative delay
// becomes 0.
func After(d time.Duration) Time { return Time{tokenRelative, uint64(max(d, 0) / time.Second)} }

// IsZero reports whether the header is absent.
func (t Time) IsZero() bool { return t.token == 0 }

// IsAbsolute reports whether t is a date rather than a delay.
func (t Time) IsAbsolute() bool { return t.token == tokenAbsolute }

// Seconds returns the delay, or the date as seconds since 1970.
func (t Time) Seconds() uint64 { return t.seconds }

// Resolve returns the moment that t names, in UTC, counting a delay from start.
// Anything beyond the year 9999 becomes its last second. ok is false if t is zero.
func (t Time) Resolve(start time.Time) (moment time.Time, ok bool) {
	switch t.token {
	case tokenAbsolute:
		return date(t.seconds), true
	case tokenRelative:
		seconds := min(start.Unix(), lastSecond) + int64(min(t.seconds, math.MaxInt64-lastSecond))
		if seconds >= lastSecond {
			return date(lastSecond), true
		}
		return time.Unix(seconds, int64(start.Nanosecond())).UTC(), true
	}
	return time.Time{}, false
}

// String returns a date in RFC 3339, a delay like "72h0m0s", or "" if t is zero.
func (t Time) String() string {
	switch {
	case t.IsZero():
		return ""
	case t.IsAbsolute():
		return date(t.seconds).Format(time.RFC3339)
	case t.seconds > uint64(math.MaxInt64/time.Second):
		return fmt.Sprintf("%ds", t.seconds)
	}
	return (time.Duration(t.seconds) * time.Second).String()
}

func date(seconds uint64) time.Time { return time.Unix(int64(min(seconds, lastSecond)), 0).UTC() }

// readTime also reports whether the seconds came as a Short-integer, which the
// grammar does not allow. One with no token at all can only be a delay.
func readTime(v wsp.Reader) (t Time, short, ok bool) {
	if seconds, ok := v.ShortInteger(); ok {
		return Time{tokenRelative, uint64(seconds)}, true, true
	}
	v, _ = v.Sized()
	token, _ := v.Octet()
	short = v.AtShortInteger()
	seconds, ok := v.Integer()
	if !ok || token != tokenAbsolute && token != tokenRelative {
		return Time{}, false, false
	}
	return Time{token, seconds}, short, true
}

func (t Time) encode() []byte {
	return wsp.InsertLength(wsp.AppendLongInteger([]byte{t.token}, t.seconds), 0)
}
