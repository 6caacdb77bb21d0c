// Package history keeps each push's history, which is its events in the status
// stream. An event is stored only on condition that its writer has seen all before
// it, so one that is late or doubled loses, and is decided afresh.
//
// Pushes that use the same id and handset share a subject. A header says which
// publish an event belongs to.
package history

import (
	"encoding/json"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/jet/store"
)

const (
	headerKey  = "Pushd-Push"
	headerNext = "Pushd-Next"
)

// Log reads and writes histories. It is safe for concurrent use.
type Log struct {
	Store    *store.Store
	Reporter report.Reporter
}

// View is one push's history, as far as it has been read.
type View struct {
	decide.History
	Subject string
	Key     job.Key
	// Since is a time before which it has no event that matters.
	Since time.Time
	// Cursor is the last sequence on the subject that has been taken into account.
	Cursor uint64
	// ReadAt is when it was last known to be up to date.
	ReadAt time.Time
	// Judging says that the verdicts on earlier attempts matter to its reader.
	Judging bool
	// Unkeyed says that an earlier pushd, whose events name no publish, wrote some
	// of it. Any final event of that kind then counts as this push's.
	Unkeyed bool
	// DuplicateKey, if set, is that of an event which an earlier pushd may store too.
	DuplicateKey string
}

// Of returns the view of a push of which nothing has been read.
func Of(j *job.Job) View { return View{Subject: j.Subject(), Key: j.Key(), Since: j.Published} }

// KeyOf returns the publish that an event belongs to. An earlier pushd named none.
func KeyOf(record store.Record) job.Key { return job.Key(record.Header.Get(headerKey)) }

// owns reports whether a record is one of the push's events.
func (v *View) owns(record store.Record) bool {
	key := KeyOf(record)
	return key != "" && key.Is(v.Key)
}

// absorb adds a record of the subject. Anyone on the bus can publish there, so one
// that cannot be read is passed over.
func (v *View) absorb(record store.Record) {
	unkeyed := v.Unkeyed && record.Header.Get(headerKey) == ""
	if !unkeyed && !v.owns(record) {
		return
	}
	entry, err := readEntry(record)
	if err != nil || unkeyed && (!entry.Event.Final || entry.Event.Time.Before(v.Since.Truncate(time.Millisecond))) {
		return
	}
	v.History = v.With(entry)
}

func readEntry(record store.Record) (*decide.Entry, error) {
	entry := new(decide.Entry)
	err := json.Unmarshal(record.Data, &entry.Event)
	next := record.Header.Get(headerNext)
	if err != nil || next == "" {
		return entry, err
	}
	return entry, json.Unmarshal([]byte(next), &entry.Next)
}

// message returns the conditional write that adds an entry.
func (v *View) message(entry *decide.Entry) (*nats.Msg, error) {
	msg := entry.Event.Msg()
	msg.Subject = v.Subject
	msg.Header = nats.Header{headerKey: {string(v.Key)}}
	if entry.Next != nil {
		next, err := json.Marshal(entry.Next)
		if err != nil {
			return nil, err
		}
		msg.Header.Set(headerNext, string(next))
	}
	if v.DuplicateKey != "" {
		store.Once(msg, v.DuplicateKey)
	}
	return store.Replacing(msg, v.Cursor), nil
}
