package backlog

import (
	"context"
	"hash/maphash"
	"iter"
	"time"

	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
)

var seed = maphash.MakeSeed()

func hashOf(id string) uint32 { return uint32(maphash.String(seed, id)) }

// table maps the ids in one stream to their sequences, at about 30 octets each. It
// holds only a hash of the id, and is not told when a record goes, so each sequence
// that it gives must be read to be sure.
type table struct {
	created time.Time // of the stream
	next    uint64    // the first sequence not yet read

	newest map[uint32]int32 // by hash: a position in slots, from 1
	slots  []slot
}

type slot struct {
	sequence uint64
	queued   uint32 // the low half of the push's place in the queue
	previous int32  // the position of the last slot with this hash, or 0
}

func (t *table) add(id string, queued, sequence uint64) {
	if t.newest == nil {
		t.newest = map[uint32]int32{}
	}
	hash := hashOf(id)
	t.slots = append(t.slots, slot{sequence: sequence, queued: uint32(queued), previous: t.newest[hash]})
	t.newest[hash] = int32(len(t.slots))
}

// candidates yields the slots that may be an id's, newest first.
func (t *table) candidates(id string) iter.Seq[slot] {
	return func(yield func(slot) bool) {
		for position := t.newest[hashOf(id)]; position != 0; position = t.slots[position-1].previous {
			if !yield(t.slots[position-1]) {
				return
			}
		}
	}
}

// outgrown reports whether most slots are of records that have gone.
func (t *table) outgrown(state store.State) bool {
	const slack, stalePerLive = 1 << 16, 8
	return uint64(len(t.slots)) > slack+stalePerLive*state.Msgs
}

// extend reads the stream up to a state's last sequence. It reports whether every
// record up to there was still in place.
func (t *table) extend(ctx context.Context, s *store.Store, stream string, state store.State) (complete bool, err error) {
	if state.Msgs == 0 {
		*t = table{created: state.Created, next: state.LastSeq + 1}
		return true, nil
	}
	if !state.Created.Equal(t.created) {
		*t = table{created: state.Created}
	}
	t.next = max(t.next, state.FirstSeq)
	if t.next > state.LastSeq {
		return true, nil
	}
	complete = true
	for record, err := range s.Scan(ctx, stream, store.Query{Subject: ">", From: t.next}) {
		if err != nil {
			return false, err
		}
		complete = complete && record.Sequence == t.next
		t.next = record.Sequence + 1
		id, queued := queue.Identify(record)
		if id != "" {
			t.add(id, queued, record.Sequence)
		}
		if record.Sequence >= state.LastSeq {
			return complete, nil
		}
	}
	t.next = state.LastSeq + 1
	return false, nil
}
