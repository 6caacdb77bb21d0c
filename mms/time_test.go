package mms_test

import (
	"testing"
	"time"

	"github.com/pushd/pushd/mms"
)

func TestResolve(t *testing.T) {
	const last = "9999-12-31T23:59:59Z"
	tests := []struct{ name, value, text, want string }{
		{"relative", "05810303F480", "72h0m0s", "2026-01-05T03:04:05Z"},
		{"absolute", "068004695735A5", "2026-01-02T03:04:05Z", "2026-01-02T03:04:05Z"},
		{"the epoch", "03800100", "1970-01-01T00:00:00Z", "1970-01-01T00:00:00Z"},
		{"beyond a Duration", "0781050400000000", "17179869184s", "2570-05-31T04:57:09Z"},
		{"relative beyond int64", "0A8108FFFFFFFFFFFFFFFE", "18446744073709551614s", last},
		{"absolute beyond 64 bits", "0B8009010000000000000000", last, last},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			sum, err := mms.Check(wire(head + class + size + location + "88" + tt.value))
			if err != nil {
				t.Fatal(err)
			}
			got, ok := sum.Expiry.Resolve(exampleDate)
			if !ok || got.Format(time.RFC3339) != tt.want || sum.Expiry.String() != tt.text {
				t.Errorf("%v resolves to %v, %v; want %s, %s", sum.Expiry, got, ok, tt.text, tt.want)
			}
		})
	}
	if got, ok := (mms.Time{}).Resolve(exampleDate); ok {
		t.Errorf("an absent time resolves to %v", got)
	}
}
