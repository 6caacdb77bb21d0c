// Package backlog finds pushes that are still waiting, and so may have no event
// yet. The daemon finds an id through an [Index]. Any other question means reading
// the queues through.
package backlog

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
)

// streams is in the order that a push moves through them.
var streams = [...]string{bus.StreamQueue, store.StreamWaiting}

// Entry is a waiting push.
type Entry struct {
	ID        string    `json:"id"`
	Origin    string    `json:"origin"`
	To        string    `json:"to"`
	Published time.Time `json:"published"`
	Until     time.Time `json:"until,omitzero"`  // it waits for this time,
	Route     string    `json:"route,omitempty"` // or for these accounts; with neither, for its turn
	// Limited means that it needs a turn of its origin's rate too.
	Limited bool `json:"limited,omitempty"`

	Job      *job.Job `json:"-"`
	Location Location `json:"-"`
}

// Location is where one copy of a push is stored.
type Location struct {
	Stream   string `json:"stream"`
	Subject  string `json:"subject"`
	Sequence uint64 `json:"sequence"`
}

// entryOf reports false for a record that holds no readable push.
func entryOf(stream string, record store.Record) (entry Entry, isPush bool) {
	j, err := queue.Read(record)
	if err != nil {
		return Entry{}, false
	}
	entry = Entry{ID: j.ID, Origin: j.Origin, To: j.To, Published: j.Published, Job: j, Location: Location{stream, record.Subject, record.Sequence}}
	if stream == store.StreamWaiting {
		entry.Until = timer.Due(record.Msg)
		entry.Route, _ = queue.RouteOf(record.Subject)
		entry.Limited = queue.OriginOf(record.Subject) != ""
	}
	return entry, true
}

// supersedes reports whether e is a later copy of the same push.
func (e Entry) supersedes(other Entry) bool {
	switch {
	case e.Job.Key() != other.Job.Key():
		return false
	case e.Job.Attempts != other.Job.Attempts:
		return e.Job.Attempts > other.Job.Attempts
	case e.Location.Stream != other.Location.Stream:
		return e.Location.Stream == store.StreamWaiting
	}
	return e.Location.Sequence > other.Location.Sequence
}

// withLatest adds an entry, and keeps only the latest copy of its push.
func withLatest(entries []Entry, entry Entry) []Entry {
	if slices.ContainsFunc(entries, func(known Entry) bool { return known.supersedes(entry) }) {
		return entries
	}
	return append(slices.DeleteFunc(entries, entry.supersedes), entry)
}

// Scan yields the waiting pushes that filter selects. A push only ever moves ahead
// of the scan, so none that still waits is missed, but one may be met twice.
func Scan(ctx context.Context, s *store.Store, filter bus.Filter) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for _, stream := range streams {
			for record, err := range s.Scan(ctx, stream, store.Query{Subject: ">"}) {
				if err != nil {
					yield(Entry{}, err)
					return
				}
				entry, isPush := entryOf(stream, record)
				if !isPush || !filter.Selects(entry.Origin, entry.ID, entry.To) {
					continue
				}
				if !yield(entry, nil) {
					return
				}
			}
		}
	}
}

// Unended leaves out the entries that only linger, as a cancelled push does. The
// events must have been read after the entries.
func Unended(entries []Entry, events []bus.Event) []Entry {
	return slices.DeleteFunc(entries, func(e Entry) bool {
		return slices.ContainsFunc(events, func(event bus.Event) bool {
			return event.ID == e.ID && event.Origin == e.Origin && event.Final && !event.Time.Before(e.Published.Truncate(time.Millisecond))
		})
	})
}
