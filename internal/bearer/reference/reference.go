// Package reference chooses the number that ties a push's segments together.
//
// A handset joins segments by sender, reference and count alone, so two pushes
// to it must not share a reference close together. And a push that is sent
// again after a crash must keep its own. So the reference derives from the
// push's place in the queue, which costs no storage, unless the handset has
// had that one lately; only such an exception needs storing.
package reference

import (
	"bytes"
	"hash/maphash"
	"sync"
)

const (
	// period is prime, so that pushes at any steady stride differ.
	period = 251
	// remembered is how many of a handset's references are not used again.
	remembered = 128
	// quarantined is how many tainted ones are not, besides. Some must stay free.
	quarantined = 100
	// generation is how many handsets are remembered at the least; at most twice as many.
	generation = 1 << 16
	// identifying digits are the same in a number's national and international forms.
	identifying = 8
)

// Derive returns the reference for a place in the queue. Its low octet serves
// alone, since an SMSC may drop the other.
func Derive(sequence uint64) uint16 {
	return uint16(sequence/period)<<8 | uint16(sequence%period)
}

// Table remembers the references of recent handsets. It is safe for concurrent
// use.
type Table struct {
	seed maphash.Seed

	mu              sync.Mutex
	recent, tainted history
}

// NewTable returns an empty table.
func NewTable() *Table {
	return &Table{seed: maphash.MakeSeed(), recent: history{most: remembered}, tainted: history{most: quarantined}}
}

// Choose returns the derived reference if it is free at the handset, and else
// another, which the caller must store before it sends.
func (t *Table) Choose(number string, sequence uint64) (reference uint16, derived bool) {
	reference = Derive(sequence)
	key := t.key(number)
	t.mu.Lock()
	defer t.mu.Unlock()
	recent, tainted := t.recent.of(key), t.tainted.of(key)
	low := byte(reference)
	for bytes.IndexByte(recent, low) >= 0 || bytes.IndexByte(tainted, low) >= 0 {
		low-- // away from those that the next pushes derive
	}
	t.recent.add(key, low)
	return reference&0xFF00 | uint16(low), low == byte(reference)
}

// Note remembers afresh a reference that was chosen earlier, perhaps elsewhere.
func (t *Table) Note(number string, reference uint16) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.recent.add(t.key(number), byte(reference))
}

// Taint keeps a reference out of use however many pushes follow, because a lone
// segment may be lying on the handset under it.
func (t *Table) Taint(number string, reference uint16) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.tainted.add(t.key(number), byte(reference))
}

// key may join two handsets, which only makes the choice more careful.
func (t *Table) key(number string) uint64 {
	return maphash.String(t.seed, number[max(len(number)-identifying, 0):])
}
