package store

import "sync"

// maxNotes bounds a [Notes]. What another instance finishes is never taken from it.
const maxNotes = 10_000

// Notes keeps what was done for a delivery that is returned, until it comes again. It is
// only in memory, so its user must be able to do that work twice.
type Notes[Note any] struct {
	mu    sync.Mutex
	byKey map[string]Note
}

// Keep notes something of a delivery.
func (n *Notes[Note]) Keep(d *Delivery, note Note) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.byKey == nil || len(n.byKey) > maxNotes {
		n.byKey = map[string]Note{}
	}
	n.byKey[d.Key()] = note
}

// Take returns a delivery's note, or the zero value, and forgets it.
func (n *Notes[Note]) Take(d *Delivery) Note {
	n.mu.Lock()
	defer n.mu.Unlock()
	key := d.Key()
	note := n.byKey[key]
	delete(n.byKey, key)
	return note
}
