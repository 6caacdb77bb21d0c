package backlog

import (
	"testing"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
)

func TestOnlyABacklogThatLastsOrIsAskedAboutIsIndexed(t *testing.T) {
	now := time.Unix(1e9, 0)
	for name, c := range map[string]struct {
		msgs, leftInASecond uint64
		age, sinceLookup    time.Duration
		want                bool
	}{
		"a dead SMSC":              {100, 0, time.Minute, time.Hour, true},
		"a slow SMSC":              {10_000, 100, time.Minute, time.Hour, true},
		"a burst that drains soon": {100_000, 15_000, 5 * time.Second, time.Hour, false},
		"the same, with lookups":   {100_000, 15_000, 5 * time.Second, time.Second, true},
		"a long one, however fast": {1_000_000, 15_000, time.Minute, time.Hour, true},
		"the end of that one":      {100_000, 15_000, time.Minute, time.Hour, false},
		"no backlog, with lookups": {100, 0, time.Millisecond, time.Second, false},
	} {
		state := store.State{Msgs: c.msgs, LastSeq: c.msgs + 500 + c.leftInASecond, FirstTime: now.Add(-c.age)}
		drain := drainMeter{at: now.Add(-time.Second), left: 500}.after(state, now)
		if worthIndexing(state, drain, now.Add(-c.sinceLookup), now) != c.want {
			t.Errorf("%s: want %v at %v a second", name, c.want, drain.perSecond)
		}
	}
}
