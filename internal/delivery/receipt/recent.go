package receipt

import (
	"cmp"
	"sync"
	"time"
)

const (
	// recentFor is short, since the longer a record is kept, the more likely it
	// is to be stale.
	recentFor  = 5 * time.Second
	recentMost = 1 << 15
)

// recent keeps the records that this instance has just stored, since most
// receipts come back to it within moments. Each is given out once. Another
// instance may have changed it meanwhile, which a conditional write finds out.
type recent struct {
	mu           sync.Mutex
	young, older map[string]*record
	since        time.Time // when young began
}

func (c *recent) keep(r *record, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.age(now)
	c.young[r.subject] = r
}

// take returns nil for a record that must be read from the stream.
func (c *recent) take(subject string, now time.Time) *record {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.age(now)
	r := cmp.Or(c.young[subject], c.older[subject])
	delete(c.young, subject)
	delete(c.older, subject)
	return r
}

func (c *recent) age(now time.Time) {
	age := now.Sub(c.since)
	if age < recentFor && len(c.young) < recentMost {
		return
	}
	if c.older = c.young; age >= 2*recentFor {
		c.older = nil
	}
	c.young, c.since = map[string]*record{}, now
}
