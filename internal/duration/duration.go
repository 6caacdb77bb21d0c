// Package duration reads and writes lengths of time as Go does, and with days.
package duration

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day is always 24 hours.
const Day = 24 * time.Hour

var (
	errForm    = errors.New("must be a time with its unit, such as 30s, 5m, 12h or 7d")
	errTooLong = errors.New("is longer than 292 years")

	withDays = regexp.MustCompile(`^([-+]?)([0-9.]+)d([0-9.].*)?$`)
)

// Parse reads what [time.ParseDuration] does, perhaps after days: 30d, 1.5d or 1d12h.
func Parse(text string) (time.Duration, error) {
	parts := withDays.FindStringSubmatch(text)
	if parts == nil {
		return parsePlain(text)
	}
	sign, days, rest := parts[1], parts[2], parts[3]
	daysAsHours, daysErr := parsePlain(days + "h")
	remainder, restErr := parsePlain("0s" + rest)
	if daysErr != nil || restErr != nil {
		return 0, errForm
	}
	if daysAsHours > (math.MaxInt64-remainder)/24 {
		return 0, errTooLong
	}
	length := 24*daysAsHours + remainder
	if sign == "-" {
		return -length, nil
	}
	return length, nil
}

func parsePlain(text string) (time.Duration, error) {
	length, err := time.ParseDuration(text)
	if err != nil {
		return 0, errForm
	}
	return length, nil
}

// Format writes what [Parse] reads, in days where they are whole, and with no empty units.
func Format(length time.Duration) string {
	if length != 0 && length%Day == 0 {
		return strconv.FormatInt(int64(length/Day), 10) + "d"
	}
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(length.String())
}
