// Package job is a push on its way through the daemon: what was published, what
// follows from it, and how far it has come.
package job

import (
	"net/netip"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/wsppush"
)

// Job belongs to one goroutine at a time.
type Job struct {
	bus.Push
	Progress

	// Header is the publisher's headers, as they came.
	Header nats.Header
	// Delivery is the stored message to acknowledge once the outcome is stored.
	Delivery *store.Delivery

	// The rest is set by Admit.
	Number   string     // the handset: digits, perhaps after a plus sign
	IP       netip.Addr // or its address, for the IP bearer
	Type     string
	Content  []byte       // the body as it is sent, before any Push-Fit
	Envelope wsppush.Push // without a transaction id or a body
	IsMMS    bool
	Expiry   time.Time
	Route    route.Set
	Warnings []string

	headerErr error
}

// Progress is what must outlast a wait. It is stored with a waiting push.
type Progress struct {
	// Sequence and Published are the push's place in the queue. All that must be
	// the same in a repeat derives from them.
	Sequence  uint64    `json:"sequence"`
	Published time.Time `json:"published"`

	Due       time.Time `json:"due,omitzero"`        // when its last wait for a time ended, or ends
	Reference *uint16   `json:"reference,omitempty"` // of its segments, once chosen

	Attempts   int `json:"attempts,omitempty"`
	Refusals   int `json:"refusals,omitempty"` // temporary ones, since it was last accepted
	Unanswered int `json:"silences,omitempty"` // unanswered attempts, likewise
	Resends    int `json:"resends,omitempty"`  // waits of Push-Resend that have begun

	// Account accepted some of Segments and refused the others for now.
	Account  string    `json:"account,omitempty"`
	Segments []Segment `json:"segments,omitempty"`
}

// Segment is what an SMSC said of one submit.
type Segment struct {
	Accepted bool   `json:"accepted"`
	ID       string `json:"id,omitempty"`
}

// New reads a published push. Any fault in it is reported by Admit.
func New(msg *nats.Msg, sequence uint64, published time.Time) *Job {
	j := &Job{Header: msg.Header, Progress: Progress{Sequence: sequence, Published: published}}
	j.Push, j.Warnings, j.headerErr = bus.ParsePush(msg)
	if j.ID == "" {
		j.ID = store.Record{Sequence: sequence, Time: published}.Key()
	}
	return j
}

// OverIP reports whether the push goes by UDP, and so has no route.
func (j *Job) OverIP() bool { return j.IP.IsValid() }

// IsDatagram reports whether the body is sent as it is, with no envelope.
func (j *Job) IsDatagram() bool { return j.Ports != bus.Ports{} }

// FirstDue returns when the push could first be sent.
func (j *Job) FirstDue() time.Time { return later(j.Published, j.NotBefore) }

// DueSince returns when it last fell due.
func (j *Job) DueSince() time.Time { return later(j.Published, j.Due) }

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// StartOver forgets which segments were accepted, so that all are sent again.
func (j *Job) StartOver() { j.Account, j.Segments = "", nil }

// Event returns the push's event for a state, as of now.
func (j *Job) Event(state bus.State) bus.Event {
	event := bus.Event{
		ID: shown(j.ID, 4<<10), Origin: j.Origin, To: shown(j.To, 256), State: state, Time: time.Now(),
		Attempt: j.Attempts, SMSC: j.Account, Segments: len(j.Segments),
		Type: j.Type, Warnings: j.Warnings, Final: true, Callback: j.Callback,
	}
	event.SMSCIDs = make([]string, len(j.Segments))
	for i, segment := range j.Segments {
		event.SMSCIDs[i] = segment.ID
	}
	return event
}

// shown bounds the echo of a value that was rejected for its length.
func shown(value string, longest int) string {
	if len(value) <= longest {
		return value
	}
	return value[:longest] + "..."
}
