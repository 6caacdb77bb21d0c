package dispatch

import (
	"sort"
	"sync"
	"time"
)

var never = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// deadlines says how far a lane must be swept at any time. A sweep that reaches a
// push takes all before it too, so only the pushes whose deadline is earlier than
// that of all behind them are kept. Both fields rise along the list, which so has at
// most one entry for each second.
type deadlines []deadline

type deadline struct {
	sequence uint64
	second   int64 // rounded up
}

// with adds the push that is last in the lane.
func (list deadlines) with(sequence uint64, at time.Time) deadlines {
	second := at.Add(time.Second - 1).Unix()
	for len(list) > 0 && list[len(list)-1].second >= second {
		list = list[:len(list)-1]
	}
	return append(list, deadline{sequence, second})
}

// through returns the last sequence whose deadline has passed, or 0.
func (list deadlines) through(now time.Time) uint64 {
	passed := sort.Search(len(list), func(i int) bool { return list[i].second > now.Unix() })
	if passed == 0 {
		return 0
	}
	return list[passed-1].sequence
}

// after forgets the pushes up to a sequence.
func (list deadlines) after(sequence uint64) deadlines {
	return list[sort.Search(len(list), func(i int) bool { return list[i].sequence > sequence }):]
}

// firstExpiries is, by lane, the first expiry among the pushes that this instance has
// sent there. It is safe for concurrent use.
type firstExpiries struct {
	mu     sync.Mutex
	byLane map[string]time.Time
}

func (f *firstExpiries) note(lane string, expiry time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.byLane == nil {
		f.byLane = map[string]time.Time{}
	}
	if first, known := f.byLane[lane]; !known || expiry.Before(first) {
		f.byLane[lane] = expiry
	}
}

// take reports whether a lane's first expiry has passed, and if so forgets it.
func (f *firstExpiries) take(lane string, now time.Time) (passed bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	first, known := f.byLane[lane]
	if !known || now.Before(first) {
		return false
	}
	delete(f.byLane, lane)
	return true
}
