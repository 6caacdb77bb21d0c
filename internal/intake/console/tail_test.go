package console

import (
	"testing"

	"pgregory.net/rapid"
)

func TestSeekFindsABoundedTail(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first := rapid.Uint64Range(1, 1_000_000).Draw(t, "first")
		last := rapid.Uint64Range(first, 2_000_000).Draw(t, "last")
		// The selected events are a burst, with others' events among them.
		from := rapid.Uint64Range(first, last).Draw(t, "from")
		to := rapid.Uint64Range(from, last).Draw(t, "to")
		stride := rapid.Uint64Range(1, 1000).Draw(t, "stride")
		following := func(start uint64) uint64 {
			if start > to {
				return 0
			}
			return to/stride - (max(start, from)-1)/stride
		}

		var calls, lastStart uint64
		pending, err := seek(first, last, func(start uint64) (uint64, error) {
			calls, lastStart = calls+1, start
			return following(start), nil
		})
		if err != nil || lastStart < first || pending != following(lastStart) || calls > 24 {
			t.Fatalf("%d events from %d after %d calls: %v", pending, lastStart, calls, err)
		}
		if pending < min(tailLength, following(first)) || pending > 2*tailLength {
			t.Fatalf("the tail has %d of %d events", pending, following(first))
		}
	})
}
