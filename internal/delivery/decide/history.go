// Package decide holds every decision about a push, as pure functions. Each takes
// the push, its history and what has happened, and returns what to do. None reads a
// clock, does I/O or changes its arguments.
package decide

import (
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
)

// Entry is one step of a push's history.
type Entry struct {
	Event bus.Event
	// Next is how the push goes on, or nil if nothing more is to be sent. With it,
	// any holder can finish what the writer of the entry began.
	Next *job.Progress
}

// History is what a push's entries add up to. The zero value is a new push's.
type History struct {
	Attempt *Entry // the newest outcome of an attempt
	Final   *Entry
	// Again is the newest verdict after which the push is to be sent again.
	Again  *Entry
	Judged []int // the attempts that have a receipt's verdict
}

// With returns the history after one more entry. It only moves forward, so an entry
// that is read twice, or late, changes nothing.
func (h History) With(e *Entry) History {
	event := &e.Event
	if event.Final && h.Final == nil {
		h.Final = e
	}
	switch {
	case isVerdict(event) && !h.judged(event.Attempt):
		h.Judged = append(slices.Clip(h.Judged), event.Attempt)
		if e.Next != nil {
			h.Again = e
		}
	case IsOutcome(event) && !h.reaches(event.Attempt):
		h.Attempt = e
	}
	return h
}

// IsOutcome reports whether an event is that of an attempt after which the push may
// go on. Such an entry says all that its holder needs to know.
func IsOutcome(event *bus.Event) bool {
	return event.State == bus.Retrying && !isVerdict(event) || event.State == bus.Submitted
}

func isVerdict(event *bus.Event) bool {
	return event.State == bus.Delivered || event.Reason == bus.Undeliverable || event.Reason == bus.NoReceipt
}

func (h History) judged(attempt int) bool { return slices.Contains(h.Judged, attempt) }

func (h History) reaches(attempt int) bool {
	return h.Attempt != nil && h.Attempt.Event.Attempt >= attempt
}

// Ahead reports whether the history has an attempt that this copy of the push does
// not know of.
func (h History) Ahead(j *job.Job) bool { return h.reaches(j.Attempts + 1) }

// Current returns the push as far as its history has come, or nil if nothing more
// is to be sent.
func (h History) Current(j *job.Job) *job.Job {
	switch {
	case h.Final != nil:
		return nil
	case !h.Ahead(j):
		return j
	case h.Attempt.Next == nil:
		return nil
	}
	current := *j
	current.Progress = *h.Attempt.Next
	return &current
}

// Owed returns how the push is to go on after the verdict on an attempt, or nil if it
// is not to, or has already.
func (h History) Owed(attempt int) *job.Progress {
	if h.Final != nil || h.Again == nil || h.Again.Event.Attempt != attempt || h.reaches(attempt+1) {
		return nil
	}
	return h.Again.Next
}

// LeftWithNetwork returns the ids of the segments that the network may still hold from
// the last attempt of a push that waits for a retry, and the account that sent them.
func (h History) LeftWithNetwork(j *job.Job) (account string, ids []string) {
	newest := *j
	if h.Ahead(j) && h.Attempt.Next != nil { // an attempt's event is stored before the copy that follows it
		newest.Progress = *h.Attempt.Next
	}
	last := newest.Event(bus.Retrying, time.Time{})
	if !newest.PartlyAccepted() && h.Again != nil {
		last = h.Again.Event
	}
	return last.SMSC, slices.DeleteFunc(slices.Clone(last.SMSCIDs), func(id string) bool { return id == "" })
}
