package backlog

import (
	"context"
	"slices"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

// mostCandidates bounds the work for an id that very many pushes use.
const mostCandidates = 256

// Find returns the latest copy of each waiting push that has an id, or of the newest
// few hundred. An empty origin matches any.
func (x *Index) Find(ctx context.Context, origin, id string) ([]Entry, error) {
	entries, _, err := x.FindAll(ctx, origin, id)
	return slices.DeleteFunc(entries, func(e Entry) bool { return x.Ended != nil && x.Ended(e.Job) }), err
}

// FindAll is Find with the pushes that only linger. It reports whether it looked at
// every push that may have the id. If so, one that it misses has left, and has an event.
func (x *Index) FindAll(ctx context.Context, origin, id string) (entries []Entry, complete bool, err error) {
	s := search{filter: bus.Filter{Origin: origin, ID: id}}
	for _, f := range []*follower{x.queue, x.waiting} {
		err = s.through(ctx, f)
		if err != nil {
			return nil, false, err
		}
	}
	slices.SortFunc(s.entries, func(a, b Entry) int { return a.Published.Compare(b.Published) })
	return s.entries, !s.cutShort, nil
}

// search is one lookup.
type search struct {
	filter   bus.Filter
	entries  []Entry
	cutShort bool
}

// through looks again while a copy has gone, because the push may have moved on.
func (s *search) through(ctx context.Context, f *follower) error {
	var seen uint64 // the highest sequence that has been read
	for moved := true; moved; {
		var slots []slot
		err := f.with(ctx, func(t *table) { slots = s.newestOfEach(t, seen) })
		if err != nil {
			return err
		}
		moved = false
		for _, candidate := range slots {
			seen = max(seen, candidate.sequence)
			entry, found, err := f.read(ctx, candidate.sequence)
			if err != nil {
				return err
			}
			moved = moved || !found && f.stream == store.StreamWaiting
			if found && s.filter.Selects(entry.Origin, entry.ID, "") {
				s.entries = withLatest(s.entries, entry)
			}
		}
	}
	return nil
}

// newestOfEach returns the id's slots after a sequence. A push leaves a slot at each
// move, so only its last few are worth reading.
func (s *search) newestOfEach(t *table, after uint64) (slots []slot) {
	const perPush = 3 // a fault can leave a copy or two behind the latest
	counts := map[uint32]int{}
	for candidate := range t.candidates(s.filter.ID) {
		if candidate.sequence <= after || candidate.sequence < t.first {
			break
		}
		counts[candidate.queued]++
		if len(counts) > mostCandidates {
			s.cutShort = true
			break
		}
		if counts[candidate.queued] <= perPush {
			slots = append(slots, candidate)
		}
	}
	return slots
}
