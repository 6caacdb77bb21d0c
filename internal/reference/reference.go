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
	"slices"
	"sync"
)

const (
	// period is prime, so that pushes at any steady stride differ.
	period = 251
	// remembered is how many of a handset's references are not used again.
	remembered = 128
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

	mu           sync.Mutex
	young, older map[uint64][]byte // low octets, oldest first
}

// NewTable returns an empty table.
func NewTable() *Table {
	return &Table{seed: maphash.MakeSeed(), young: map[uint64][]byte{}}
}

// Choose returns the derived reference if the handset has not had it lately,
// and else another, which the caller must store before it sends.
func (t *Table) Choose(number string, sequence uint64) (reference uint16, derived bool) {
	reference = Derive(sequence)
	key := t.key(number)
	t.mu.Lock()
	defer t.mu.Unlock()
	recent := t.recent(key)
	low := byte(reference)
	for bytes.IndexByte(recent, low) >= 0 {
		low-- // away from those that the next pushes derive
	}
	t.record(key, recent, low)
	return reference&0xFF00 | uint16(low), low == byte(reference)
}

// Note remembers afresh a reference that was chosen earlier, perhaps elsewhere.
func (t *Table) Note(number string, reference uint16) {
	key := t.key(number)
	t.mu.Lock()
	defer t.mu.Unlock()
	recent := t.recent(key)
	if i := bytes.IndexByte(recent, byte(reference)); i >= 0 {
		recent = slices.Delete(recent, i, i+1)
	}
	t.record(key, recent, byte(reference))
}

// key may join two handsets, which only makes the choice more careful.
func (t *Table) key(number string) uint64 {
	return maphash.String(t.seed, number[max(len(number)-identifying, 0):])
}

func (t *Table) recent(key uint64) []byte {
	if recent, found := t.young[key]; found {
		return recent
	}
	return t.older[key]
}

func (t *Table) record(key uint64, recent []byte, low byte) {
	if len(recent) == remembered {
		recent = recent[:copy(recent, recent[1:])]
	}
	t.young[key] = append(recent, low)
	if len(t.young) == generation {
		t.young, t.older = map[uint64][]byte{}, t.young
	}
}
