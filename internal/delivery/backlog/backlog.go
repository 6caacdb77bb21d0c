// Package backlog finds pushes that are still waiting, and so may have no event
// yet. It reads the queues through, which suits a person's question and not
// the delivery path.
package backlog

import (
	"context"
	"iter"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
)

// Entry is a waiting push.
type Entry struct {
	ID        string    `json:"id"`
	Origin    string    `json:"origin"`
	To        string    `json:"to"`
	Published time.Time `json:"published"`
	Until     time.Time `json:"until,omitzero"`  // it waits for this time,
	Route     string    `json:"route,omitempty"` // or for these accounts; with neither, for its turn

	Job *job.Job `json:"-"`
}

// Find yields the waiting pushes that filter selects. A push only ever moves
// ahead of the search, so none that still waits is missed.
func Find(ctx context.Context, s *store.Store, filter bus.Filter) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for _, stream := range []string{bus.StreamQueue, store.StreamWaiting} {
			for record, err := range s.Scan(ctx, stream, ">", 0) {
				if err != nil {
					yield(Entry{}, err)
					return
				}
				if entry, selected := read(record, filter); selected && !yield(entry, nil) {
					return
				}
			}
		}
	}
}

// WaitsAmong reports whether a push is among the oldest in the waiting stream.
func WaitsAmong(ctx context.Context, s *store.Store, oldest int, origin, id string) (bool, error) {
	for record, err := range s.Scan(ctx, store.StreamWaiting, ">", 0) {
		if oldest--; err != nil || oldest < 0 {
			return false, err
		}
		if _, selected := read(record, bus.Filter{Origin: origin, ID: id}); selected {
			return true, nil
		}
	}
	return false, nil
}

func read(record store.Record, filter bus.Filter) (entry Entry, selected bool) {
	var j *job.Job
	if strings.HasPrefix(record.Subject, store.SubjectWaiting) {
		if filter.ID != "" && record.Header.Get(bus.HeaderID) != filter.ID {
			return Entry{}, false // without the cost of reading it
		}
		var err error
		if j, err = job.Resume(record.Msg); err != nil {
			return Entry{}, false // receipts wait here too
		}
	} else {
		j = job.New(record.Msg, record.Sequence, record.Time)
	}
	entry = Entry{ID: j.ID, Origin: j.Origin, To: j.To, Published: j.Published, Until: timer.Due(record.Msg), Job: j}
	if lane, inLane := strings.CutPrefix(record.Subject, store.SubjectLane); inLane {
		entry.Route, _, _ = strings.Cut(lane, ".")
	}
	return entry, filter.Selects(j.Origin, j.ID, j.To)
}
