package backlog

import (
	"maps"
	"sync"

	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
)

// notes is what this instance has lately written to the waiting stream. It spares
// the index from reading that back. It is safe for concurrent use.
type notes struct {
	mu         sync.Mutex
	bySequence map[uint64]note
}

// note is what the index keeps of a record.
type note struct {
	isPush bool
	hash   uint32 // of the id
	queued uint32 // the low half of the push's place in the queue
}

func noteOf(record store.Record) note {
	id, queued := queue.Identify(record)
	return note{isPush: id != "", hash: hashOf(id), queued: uint32(queued)}
}

func (n *notes) add(record store.Record) {
	added := noteOf(record)
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.bySequence == nil {
		n.bySequence = map[uint64]note{}
	}
	n.bySequence[record.Sequence] = added
}

// moveTo extends a table for as long as the next record is one of these.
func (n *notes) moveTo(t *table) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for next, noted := n.bySequence[t.next]; noted; next, noted = n.bySequence[t.next] {
		delete(n.bySequence, t.next)
		t.add(t.next, next)
	}
}

// forget drops the notes up to a sequence.
func (n *notes) forget(through uint64) {
	n.mu.Lock()
	defer n.mu.Unlock()
	maps.DeleteFunc(n.bySequence, func(sequence uint64, _ note) bool { return sequence <= through })
}
