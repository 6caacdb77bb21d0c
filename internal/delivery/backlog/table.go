package backlog

import (
	"context"
	"hash/maphash"
	"iter"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
)

var seed = maphash.MakeSeed()

func hashOf(id string) uint32 { return uint32(maphash.String(seed, id)) }

// table maps the ids in one stream to their sequences, at about 30 octets each. It
// holds only a hash of the id, and is not told when a record goes, so each sequence
// that it gives must be read to be sure.
type table struct {
	created time.Time // of the stream
	first   uint64    // all before it has gone
	next    uint64    // the first sequence not yet read

	newest map[uint32]int32 // by hash: a position in slots, from 1
	slots  []slot
}

type slot struct {
	sequence uint64
	queued   uint32 // the low half of the push's place in the queue
	previous int32  // the position of the last slot with this hash, or 0
}

// add takes the record at a sequence, which must be the next that the stream has.
func (t *table) add(sequence uint64, n note) {
	t.next = sequence + 1
	if !n.isPush {
		return
	}
	if t.newest == nil {
		t.newest = map[uint32]int32{}
	}
	t.slots = append(t.slots, slot{sequence: sequence, queued: n.queued, previous: t.newest[n.hash]})
	t.newest[n.hash] = int32(len(t.slots))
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

// skipGone passes over the records that a state shows to have gone.
func (t *table) skipGone(state store.State) {
	if state.Msgs == 0 || !state.Created.Equal(t.created) {
		*t = table{created: state.Created}
	}
	t.first, t.next = state.FirstSeq, max(t.next, state.FirstSeq)
	if state.Msgs == 0 {
		t.next = state.LastSeq + 1
	}
}

// extend reads the stream up to a state's last sequence. It reports whether every
// record up to there was still in place.
func (t *table) extend(ctx context.Context, s *store.Store, stream string, state store.State) (complete bool, err error) {
	if t.next > state.LastSeq {
		return true, nil
	}
	complete = true
	for record, err := range s.Scan(ctx, stream, store.Query{Subject: ">", From: t.next}) {
		if err != nil {
			return false, err
		}
		complete = complete && record.Sequence == t.next
		t.add(record.Sequence, noteOf(record))
		if record.Sequence >= state.LastSeq {
			return complete, nil
		}
	}
	t.next = state.LastSeq + 1
	return false, nil
}
