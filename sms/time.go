package sms

import (
	"fmt"
	"time"
)

const (
	timestampSize = 7
	quarterHour   = 15 * 60
	zoneWest      = 0x08
)

// parseTimestamp reads TS 23.040 9.2.3.11. What is no date gives the zero time.
func parseTimestamp(b []byte) time.Time {
	var n [timestampSize]int
	for i, octet := range b {
		if i == timestampSize-1 {
			octet &^= zoneWest
		}
		if octet&0x0F > 9 || octet>>4 > 9 {
			return time.Time{}
		}
		n[i] = int(octet&0x0F)*10 + int(octet>>4)
	}
	if b[6]&zoneWest != 0 {
		n[6] = -n[6]
	}
	t := time.Date(2000+n[0], time.Month(n[1]), n[2], n[3], n[4], n[5], 0, time.FixedZone("", n[6]*quarterHour))
	if [...]int{t.Year() - 2000, int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), n[6]} != n {
		return time.Time{}
	}
	return t
}

func appendTimestamp(dst []byte, t time.Time) ([]byte, error) {
	if t.IsZero() {
		return append(dst, make([]byte, timestampSize)...), nil
	}
	_, zone := t.Zone()
	quarters := max(zone, -zone) / quarterHour
	if t.Year() < 2000 || t.Year() > 2099 || zone%quarterHour != 0 || quarters > 79 {
		return dst, fmt.Errorf("sms: %s is outside 2000 to 2099, or its zone is not in quarter hours", t.Format(time.RFC3339))
	}
	for _, n := range [...]int{t.Year() - 2000, int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), quarters} {
		dst = append(dst, byte(n%10<<4|n/10))
	}
	if zone < 0 {
		dst[len(dst)-1] |= zoneWest
	}
	return dst, nil
}

// relativeValidity reads TS 23.040 9.2.3.12.1.
func relativeValidity(octet byte) time.Duration {
	const day = 24 * time.Hour
	switch n := time.Duration(octet); {
	case n <= 143:
		return (n + 1) * 5 * time.Minute
	case n <= 167:
		return 12*time.Hour + (n-143)*30*time.Minute
	case n <= 196:
		return (n - 166) * day
	default:
		return (n - 192) * 7 * day
	}
}

// appendRelativeValidity rounds d up, so that a message never expires early.
func appendRelativeValidity(dst []byte, d time.Duration) ([]byte, error) {
	for octet := range 256 {
		if d > 0 && relativeValidity(byte(octet)) >= d {
			return append(dst, byte(octet)), nil
		}
	}
	return dst, fmt.Errorf("sms: a validity of %v is negative or over 63 weeks", d)
}
