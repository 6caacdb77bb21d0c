package smpp

import (
	"math/bits"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

// request is a PDU that awaits its response.
type request struct {
	sequence uint32 // zero in a free entry
	command  wire.Command
	deadline time.Time
	done     func(Response)
}

func (r request) inWindow() bool { return r.command == wire.SubmitSM || r.command == wire.CancelSM }

// pendingTable holds each unanswered request at the index given by the low bits
// of its sequence number, so that it never allocates.
type pendingTable struct {
	entries []request
	last    uint32 // the latest sequence number
}

// newPendingTable has room for the window, a bind or unbind and an
// enquire_link twice over, so that add soon finds a free entry.
func newPendingTable(window int) pendingTable {
	return pendingTable{entries: make([]request, 2<<bits.Len(uint(window+2)))}
}

func (t *pendingTable) entry(sequence uint32) *request {
	return &t.entries[sequence&uint32(len(t.entries)-1)]
}

// add stores r and returns its sequence number. It passes over any number whose
// entry a slow request still holds.
func (t *pendingTable) add(r request) uint32 {
	for {
		t.last = wire.NextSequence(t.last)
		if e := t.entry(t.last); e.sequence == 0 {
			r.sequence = t.last
			*e = r
			return t.last
		}
	}
}

// take removes the request that h answers, if there is one.
func (t *pendingTable) take(h wire.Header) (request, bool) {
	e := t.entry(h.Sequence)
	r := *e
	if r.sequence == 0 || r.sequence != h.Sequence || !h.Command.Answers(r.command) {
		return request{}, false
	}
	*e = request{}
	return r, true
}

// takeDue removes the requests whose deadline is not after now. It returns them
// with the earliest deadline left, or with horizon if that is sooner.
func (t *pendingTable) takeDue(now, horizon time.Time) (due []request, next time.Time) {
	for i, r := range t.entries {
		switch {
		case r.sequence == 0:
		case !r.deadline.After(now):
			due = append(due, r)
			t.entries[i] = request{}
		case r.deadline.Before(horizon):
			horizon = r.deadline
		}
	}
	return due, horizon
}
