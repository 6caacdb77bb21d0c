package join

import (
	"sync"
	"time"
)

// index is an instance's knowledge of the records that hold sets. It is at most a sweep
// behind what the other instances have written.
type index struct {
	mu      sync.Mutex
	entries map[key]*entry
	keys    map[string]key // by push id
	counts  map[string]int // of entries, by origin
}

type entry struct {
	sequence uint64 // 0 while the record is only reserved
	origin   string
	ids      []string
	// The record needs work once wait has passed after touched.
	touched time.Time
	wait    time.Duration
}

func newIndex() *index {
	return &index{entries: map[key]*entry{}, keys: map[string]key{}, counts: map[string]int{}}
}

// note takes in a record, unless a later one is known.
func (x *index) note(k key, sequence uint64, r *record, timeout time.Duration) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if known := x.entries[k]; known != nil && known.sequence >= sequence {
		return
	}
	x.remove(k)
	e := &entry{sequence: sequence}
	for _, s := range r.sets() {
		e.origin, e.ids = s.Origin, append(e.ids, s.ID)
	}
	if len(e.ids) == 0 {
		return
	}
	if len(r.Ending) == 0 {
		e.touched, e.wait = r.Open.Touched, r.Open.wait(timeout)
	}
	x.insert(k, e)
}

// reserve reports whether an origin may store an open set under a key.
func (x *index) reserve(k key, origin string, most int) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.entries[k] != nil {
		return true
	}
	if x.counts[origin] >= most {
		return false
	}
	x.insert(k, &entry{origin: origin})
	return true
}

// release gives up a reservation.
func (x *index) release(k key) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if known := x.entries[k]; known != nil && known.sequence == 0 {
		x.remove(k)
	}
}

func (x *index) insert(k key, e *entry) {
	x.entries[k] = e
	x.counts[e.origin]++
	for _, id := range e.ids {
		x.keys[id] = k
	}
}

func (x *index) remove(k key) {
	e := x.entries[k]
	if e == nil {
		return
	}
	delete(x.entries, k)
	x.counts[e.origin]--
	for _, id := range e.ids {
		delete(x.keys, id)
	}
}

func (x *index) clear() {
	x.mu.Lock()
	defer x.mu.Unlock()
	clear(x.entries)
	clear(x.keys)
	clear(x.counts)
}

func (x *index) keyOf(origin, pushID string) (k key, found bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	k, found = x.keys[pushID]
	return k, found && x.entries[k].origin == origin
}

func (x *index) makeDue(keys []key) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, k := range keys {
		if e := x.entries[k]; e != nil {
			e.wait = 0
		}
	}
}

// due returns the keys whose wait is over, counted from no earlier than since.
func (x *index) due(since, now time.Time) (keys []key) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for k, e := range x.entries {
		if e.sequence != 0 && now.Sub(e.touched) >= e.wait && now.Sub(since) >= e.wait {
			keys = append(keys, k)
		}
	}
	return keys
}

func (x *index) size() int {
	x.mu.Lock()
	defer x.mu.Unlock()
	return len(x.entries)
}

func (x *index) lacks(k key) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.entries[k] == nil
}
