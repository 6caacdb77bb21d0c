package history

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	// clockSkew is how much the servers' clocks and ours may differ, with a margin.
	clockSkew = 5 * time.Second
	// A subject's first few events are read one by one, and any more in pages.
	singleReads = 8
	pageSize    = 512
)

// Depth is how hard a read looks.
type Depth uint8

// The depths.
const (
	// Glance reads the newest event of each subject, in one request. If that is
	// another push's, it takes this one to have no news.
	Glance Depth = iota
	// Whole then reads every event that may be the push's.
	Whole
	// FromLeader is Whole, and cannot be stale.
	FromLeader
)

// Read brings the views up to date.
func (l Log) Read(ctx context.Context, views []*View, depth Depth) error {
	if len(views) == 0 {
		return nil
	}
	bySubject := make(map[string][]*View, len(views))
	for _, v := range views {
		bySubject[v.Subject] = append(bySubject[v.Subject], v)
	}
	began := time.Now()
	newest, err := l.newest(ctx, slices.Collect(maps.Keys(bySubject)), depth)
	if err != nil {
		return err
	}
	for subject, sharing := range bySubject {
		last := newest[subject]
		behind := slices.DeleteFunc(sharing, func(v *View) bool { return v.catchUp(last, depth) })
		err = l.scan(ctx, behind, last)
		if err != nil {
			return err
		}
	}
	for _, v := range views {
		v.ReadAt = began
	}
	return nil
}

func (l Log) newest(ctx context.Context, subjects []string, depth Depth) (map[string]store.Record, error) {
	if depth != FromLeader {
		return l.Store.Last(ctx, bus.StreamStatus, subjects)
	}
	records := map[string]store.Record{}
	for _, subject := range subjects {
		record, _, err := l.Store.Newest(ctx, bus.StreamStatus, subject)
		if err != nil {
			return nil, err
		}
		records[subject] = record
	}
	return records, nil
}

// catchUp reports whether the subject's last record, which is zero if there is
// none, was enough to bring the view up to date.
func (v *View) catchUp(last store.Record, depth Depth) (enough bool) {
	switch {
	case last.Sequence == 0, last.Sequence == v.Cursor, last.Time.Before(v.Since.Add(-clockSkew)):
	case v.owns(last):
		entry, err := readEntry(last)
		if err != nil || !entry.Event.Final && (v.Judging || !decide.IsOutcome(&entry.Event)) {
			return false
		}
		v.History = v.With(entry)
	case depth != Glance:
		return false
	}
	v.Cursor = last.Sequence
	return true
}

// scan reads one subject once, for all the views that share it.
func (l Log) scan(ctx context.Context, views []*View, last store.Record) error {
	if len(views) == 0 {
		return nil
	}
	query := store.Query{Subject: last.Subject, From: last.Sequence, Since: last.Time}
	for _, v := range views {
		query.From = min(query.From, v.Cursor+1)
		if v.Cursor == 0 || v.Cursor > last.Sequence { // the second, in a stream that was made anew
			query.From = 0
		}
		if since := v.Since.Add(-clockSkew); since.Before(query.Since) {
			query.Since = since
		}
	}
	for page := 0; query.From < last.Sequence; page++ {
		// Asked for more than there is, the server would search the rest of the stream.
		query.Limit = 1
		if page >= singleReads {
			query.Limit = pageSize
		}
		records, err := l.Store.Page(ctx, bus.StreamStatus, query)
		if err != nil {
			return err
		}
		query.From = last.Sequence
		for _, record := range records {
			query.From = record.Sequence + 1
			if record.Sequence >= last.Sequence {
				break
			}
			for _, v := range views {
				v.absorb(record)
			}
		}
	}
	for _, v := range views {
		v.absorb(last)
		v.Cursor = last.Sequence
	}
	return nil
}

// Submission is an acceptance of a push that has had no verdict.
type Submission struct {
	Key   job.Key
	Event bus.Event
	Ended bool // the push has a final event all the same
}

// Submissions returns those of the pushes under an id, oldest first.
func (l Log) Submissions(ctx context.Context, filter bus.Filter) (submissions []Submission, err error) {
	histories := map[job.Key]decide.History{}
	for record, err := range l.Store.Scan(ctx, bus.StreamStatus, store.Query{Subject: filter.Subject()}) {
		if err != nil {
			return nil, err
		}
		key := KeyOf(record)
		entry, err := readEntry(record)
		if err != nil || key == "" {
			continue
		}
		histories[key] = histories[key].With(entry)
		if entry.Event.State == bus.Submitted && !entry.Event.Final {
			submissions = append(submissions, Submission{Key: key, Event: entry.Event})
		}
	}
	for i := range submissions {
		submissions[i].Ended = histories[submissions[i].Key].Final != nil
	}
	// One that is owed another attempt may not be in the waiting stream yet.
	return slices.DeleteFunc(submissions, func(s Submission) bool {
		h := histories[s.Key]
		return slices.Contains(h.Judged, s.Event.Attempt) && h.Owed(s.Event.Attempt) == nil
	}), nil
}
