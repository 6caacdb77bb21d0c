package dispatch

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestASweepReachesTheLastExpiredPushAndNoFurther(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		expiries := rapid.SliceOf(rapid.Int64Range(1, 20)).Draw(t, "expiries")
		now := rapid.Int64Range(0, 21).Draw(t, "now")
		var list deadlines
		var want uint64
		for i, expiry := range expiries {
			list = list.with(uint64(i+1), time.Unix(expiry, 0))
			if expiry <= now {
				want = uint64(i + 1)
			}
		}
		if got := list.through(time.Unix(now, 0)); got != want || len(list) > 20 {
			t.Fatalf("it sweeps through %d, want %d, with %d entries", got, want, len(list))
		}
		if again := list.after(want).through(time.Unix(now, 0)); again != 0 {
			t.Fatalf("after the sweep, %d is still due", again)
		}
	})
}

func TestNoSweepComesBeforeAnExpiry(t *testing.T) {
	expiry := time.Unix(10, 1)
	list := deadlines(nil).with(1, expiry)
	if list.through(expiry.Add(-1)) != 0 || list.through(expiry.Add(time.Second)) != 1 {
		t.Errorf("got %v", list)
	}
}
