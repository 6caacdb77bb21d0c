package history

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/jet/store"
)

// staleAfter is when a view is read again before it is written to. The write's
// condition would do, but a plain subscriber sees even a write that is refused.
const staleAfter = 5 * time.Second

// Author is someone who has something to say of one push.
type Author interface {
	View() *View
	// Entry returns what to add to the view's history, or nil. It is asked again
	// whenever that history turns out to have changed.
	Entry() *decide.Entry
	// MayReport is asked before each try.
	MayReport() bool
	// Original returns the push, to be kept if it has failed.
	Original() job.Original
}

// draft is one author's entry on its way to the stream.
type draft struct {
	Author
	entry     *decide.Entry
	conflicts int
	short     bool   // the whole entry could not be stored
	kept      uint64 // the sequence of the kept push, once that is stored
}

// Append adds each author's entry, if it has one, and updates its view. It returns
// the authors whose entry may not have been stored, because they could no longer
// report or because ctx ended.
func Append[A Author](ctx context.Context, l Log, authors []A) (abandoned []A) {
	pending := make([]*draft, len(authors))
	var stale []*View
	now := time.Now()
	for i, author := range authors {
		pending[i] = &draft{Author: author}
		if now.Sub(author.View().ReadAt) > staleAfter {
			stale = append(stale, author.View())
		}
	}
	err := l.Store.Retry(ctx, "reading a history", func() error { return l.Read(ctx, stale, Whole) })
	if err != nil {
		return authors
	}
	for len(pending) > 0 {
		var failed []*draft
		pending, failed = l.appendRound(ctx, pending)
		for _, d := range failed {
			abandoned = append(abandoned, d.Author.(A))
		}
	}
	return abandoned
}

// appendRound makes one write for each subject.
func (l Log) appendRound(ctx context.Context, pending []*draft) (again, abandoned []*draft) {
	round := make([]*draft, 0, len(pending))
	subjects := make(map[string]bool, len(pending))
	for _, d := range pending {
		if subjects[d.View().Subject] {
			again = append(again, d)
			continue
		}
		d.entry = d.Entry()
		if d.entry == nil {
			l.dropKept(ctx, d)
			continue
		}
		subjects[d.View().Subject] = true
		round = append(round, d)
	}
	var conflicted []*draft
	for i, result := range l.write(ctx, round) {
		d := round[i]
		switch {
		case result.Err == nil:
			l.stored(d, result.Sequence, again)
			l.dropKept(ctx, d)
		case errors.Is(result.Err, store.ErrConflict):
			conflicted = append(conflicted, d)
		case errors.Is(result.Err, store.ErrUnstorable) && !d.short:
			d.short = true
			again = append(again, d)
		case errors.Is(result.Err, store.ErrUnstorable):
			l.Reporter.Log.Error("an event cannot be stored, and is lost", "state", d.entry.Event.State, "error", result.Err)
			d.View().History = d.View().With(d.entry)
		default:
			abandoned = append(abandoned, d)
		}
	}
	err := l.reread(ctx, conflicted, again)
	if err != nil {
		return nil, append(append(abandoned, conflicted...), again...)
	}
	return append(conflicted, again...), abandoned
}

// write returns a result for each draft's event. A failed push is kept first, so
// that whoever sees the event can replay it.
func (l Log) write(ctx context.Context, round []*draft) []store.Result {
	results := make([]store.Result, len(round))
	msgs := make([]*nats.Msg, 0, len(round))
	owners := make([]int, 0, len(round))
	for i, d := range round {
		if d.short {
			d.entry = shorten(d.entry)
		}
		if kept := report.Keep(&d.entry.Event, d.View().Key, d.Original); kept != nil && d.kept == 0 {
			msgs, owners = append(msgs, kept), append(owners, i)
		}
		msg, err := d.View().message(d.entry)
		if err != nil {
			results[i].Err = errors.Join(store.ErrUnstorable, err)
			continue
		}
		msgs, owners = append(msgs, msg), append(owners, i)
	}
	wanted := func(k int) bool { return round[owners[k]].MayReport() }
	for k, result := range l.Store.WriteWhile(ctx, msgs, wanted) {
		if strings.HasPrefix(msgs[k].Subject, store.SubjectFailed) {
			round[owners[k]].kept = result.Sequence
		} else {
			results[owners[k]] = result
		}
	}
	return results
}

// stored moves the view on, and those of the waiting drafts that had come as far.
func (l Log) stored(d *draft, sequence uint64, waiting []*draft) {
	l.Reporter.Count(d.entry.Event)
	own, before := d.View(), d.View().Cursor
	own.History, own.Cursor = own.With(d.entry), sequence
	for _, other := range waiting {
		v := other.View()
		if v.Subject != own.Subject || v.Cursor != before {
			continue
		}
		v.Cursor = sequence
		if v.Key.Is(own.Key) {
			v.History = v.With(d.entry)
		}
	}
}

// reread brings up to date the views that were behind, and those that wait to write
// on the same subjects.
func (l Log) reread(ctx context.Context, conflicted, waiting []*draft) error {
	depth, subjects := Whole, map[string]bool{}
	var views []*View
	for _, d := range conflicted {
		d.conflicts++
		if d.conflicts > 1 {
			depth = FromLeader
		}
		subjects[d.View().Subject] = true
		views = append(views, d.View())
	}
	for _, d := range waiting {
		if subjects[d.View().Subject] {
			views = append(views, d.View())
		}
	}
	return l.Store.Retry(ctx, "reading a history", func() error { return l.Read(ctx, views, depth) })
}

// dropKept deletes the copy of a push that turned out not to have failed.
func (l Log) dropKept(ctx context.Context, d *draft) {
	final := d.View().Final
	if d.kept == 0 || final != nil && report.IsFailure(&final.Event) {
		return
	}
	l.Store.Warn(ctx, "deleting a kept push", l.Store.Delete(ctx, store.StreamFailed, d.kept))
}

// shorten leaves out all that a publisher or an SMSC can make long.
func shorten(entry *decide.Entry) *decide.Entry {
	const longestDetail = 200
	event := entry.Event
	event.Callback, event.Type = nil, ""
	event.Detail = strings.ToValidUTF8(event.Detail[:min(len(event.Detail), longestDetail)], "")
	event.Warnings = []string{"this event was too large for NATS, so its callback, type and other warnings are left out"}
	short := &decide.Entry{Event: event}
	if entry.Next != nil {
		short.Next = new(*entry.Next)
		short.Next.StartOver()
	}
	return short
}

// Newest returns the newest event under an id, whichever push it belongs to.
func (l Log) Newest(ctx context.Context, filter bus.Filter) (event bus.Event, found bool, err error) {
	record, found, err := l.Store.Newest(ctx, bus.StreamStatus, filter.Subject())
	if err != nil || !found {
		return bus.Event{}, false, err
	}
	entry, err := readEntry(record)
	return entry.Event, err == nil, err
}
