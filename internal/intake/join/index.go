package join

import (
	"sync"
	"time"
)

// index is an instance's knowledge of the records that hold sets. It is at most a sweep
// behind what the other instances have written.
type index struct {
	mu       sync.Mutex
	entries  map[string]*entry // by subject
	subjects map[string]string // by push id
	counts   map[string]int    // of entries, by origin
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
	return &index{entries: map[string]*entry{}, subjects: map[string]string{}, counts: map[string]int{}}
}

// note takes in a record, unless a later one is known.
func (x *index) note(subject string, sequence uint64, r *record, timeout time.Duration) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if known := x.entries[subject]; known != nil && known.sequence > sequence {
		return
	}
	x.remove(subject)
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
	x.insert(subject, e)
}

// reserve reports whether an origin may store an open set on a subject.
func (x *index) reserve(subject, origin string, most int) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.entries[subject] != nil {
		return true
	}
	if x.counts[origin] >= most {
		return false
	}
	x.insert(subject, &entry{origin: origin})
	return true
}

// release gives up a reservation.
func (x *index) release(subject string) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if known := x.entries[subject]; known != nil && known.sequence == 0 {
		x.remove(subject)
	}
}

func (x *index) insert(subject string, e *entry) {
	x.entries[subject] = e
	x.counts[e.origin]++
	for _, id := range e.ids {
		x.subjects[id] = subject
	}
}

func (x *index) remove(subject string) {
	e := x.entries[subject]
	if e == nil {
		return
	}
	delete(x.entries, subject)
	x.counts[e.origin]--
	for _, id := range e.ids {
		delete(x.subjects, id)
	}
}

func (x *index) clear() {
	x.mu.Lock()
	defer x.mu.Unlock()
	clear(x.entries)
	clear(x.subjects)
	clear(x.counts)
}

func (x *index) subjectOf(origin, pushID string) (subject string, found bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	subject, found = x.subjects[pushID]
	return subject, found && x.entries[subject].origin == origin
}

// due returns the subjects whose wait is over, counted from no earlier than since.
func (x *index) due(since, now time.Time) (subjects []string) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for subject, e := range x.entries {
		if e.sequence != 0 && now.Sub(e.touched) >= e.wait && now.Sub(since) >= e.wait {
			subjects = append(subjects, subject)
		}
	}
	return subjects
}

func (x *index) size() int {
	x.mu.Lock()
	defer x.mu.Unlock()
	return len(x.entries)
}

func (x *index) lacks(subject string) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.entries[subject] == nil
}
