package duration

import (
	"errors"
	"time"
)

var errMoment = errors.New("must be an age such as 2h or 7d, or a time such as 2026-01-02, 2026-01-02 15:04 or 2026-01-02T15:04:05Z")

// Moment reads an age, a date or a time. One without a zone is in the zone of now.
// Empty text gives the zero time.
func Moment(text string, now time.Time) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	age, err := Parse(text)
	if err == nil && age >= 0 {
		return now.Add(-age), nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly, time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		moment, err := time.ParseInLocation(layout, text, now.Location())
		if err == nil && moment.IsZero() {
			return moment.Add(time.Nanosecond), nil // or it would pass for empty text
		}
		if err == nil {
			return moment, nil
		}
	}
	return time.Time{}, errMoment
}
