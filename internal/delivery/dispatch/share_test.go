package dispatch

import (
	"testing"
	"time"
)

func TestShareIsClaimedAgainOnlyAfterALongOutage(t *testing.T) {
	began := time.Now()
	s := share{linkedAt: began}
	for second, step := range []struct{ linked, known bool }{
		{false, false}, {true, false}, {true, false}, {true, true},
		{false, true}, {false, true}, {true, true}, // a quick rebind
		{false, true}, {false, true}, {false, true}, {false, true}, {false, false},
		{true, false}, {true, false}, {true, false}, {true, true},
	} {
		now := began.Add(time.Duration(second) * time.Second)
		s.update(step.linked, now)
		if s.known(now) != step.known {
			t.Errorf("after %d s: want %v", second, step.known)
		}
	}
}
