// Package job is a push on its way through the daemon: what was published, what
// follows from it, and how far it has come.
package job

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/smstext"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/wsppush"
)

// Job belongs to one goroutine at a time.
type Job struct {
	bus.Push
	Progress

	// Header is the publisher's headers, as they came.
	Header map[string][]string
	// HeaderErr is what is wrong with them, if anything.
	HeaderErr error

	// The rest is set when the push is admitted.
	Number   string     // the handset: digits, perhaps after a plus sign
	IP       netip.Addr // or its address, for the IP bearer
	Type     string
	Content  []byte       // the body as it is sent, before any Push-Fit
	Envelope wsppush.Push // without a transaction id or a body
	IsMMS    bool
	Text     smstext.Text // in place of Content and Envelope, for a text
	Expiry   time.Time
	Route    route.Set
	Warnings []string
	// Addresses is what its events name.
	Addresses Addresses

	// StandIn is the number as its own account dials it, while a fallback has the push.
	StandIn string
}

// Progress is what must outlast a wait. It is stored with a waiting push.
type Progress struct {
	// Sequence and Published are the push's place in the queue. All that must be
	// the same in a repeat derives from them.
	Sequence  uint64    `json:"sequence"`
	Published time.Time `json:"published"`

	Due       time.Time `json:"due,omitzero"`        // when its last wait for a time ended, or ends
	Reference *uint16   `json:"reference,omitempty"` // of its segments, once chosen

	Attempts    int `json:"attempts,omitempty"`
	Refusals    int `json:"refusals,omitempty"`    // temporary ones, since it was last accepted
	Unanswered  int `json:"silences,omitempty"`    // attempts, likewise
	Resends     int `json:"resends,omitempty"`     // waits of Push-Resend that have begun
	Throttles   int `json:"throttles,omitempty"`   // refusals for going too fast, which are not among Refusals
	Returns     int `json:"returns,omitempty"`     // times that a link has put it back since its last attempt
	Undelivered int `json:"undelivered,omitempty"` // receipts after which it went again
	// TakenOver means that an instance lost hold of it, and may have sent it.
	TakenOver bool `json:"taken_over,omitempty"`
	// TimedOut means that the network refused an attempt for want of the handset's answer.
	TimedOut bool `json:"timed_out,omitempty"`

	// Account accepted some of Segments and refused the others for now.
	Account  string    `json:"account,omitempty"`
	Host     string    `json:"host,omitempty"` // where it has several
	Segments []Segment `json:"segments,omitempty"`
}

// InDoubt reports whether the network may have the push without pushd knowing.
func (p Progress) InDoubt() bool { return p.TakenOver || p.TimedOut || p.Unanswered > 0 }

// PartlyAccepted reports whether Account has some of the segments.
func (p Progress) PartlyAccepted() bool {
	return slices.ContainsFunc(p.Segments, func(segment Segment) bool { return segment.Accepted })
}

// StartOver forgets which segments were accepted, so that all are sent again.
func (p *Progress) StartOver() { p.Account, p.Host, p.Segments = "", "", nil }

// Key names the publish, which an id does not: an id can be used again.
func (p Progress) Key() Key { return NewKey(p.Sequence, p.Published) }

// Key is the time and the sequence of a publish. The time tells apart the pushes of
// a queue that was made anew. Old records lack it, and have "0".
type Key string

// NewKey returns the key of a place in the queue.
func NewKey(sequence uint64, published time.Time) Key {
	var nanoseconds int64
	if !published.IsZero() {
		nanoseconds = published.UnixNano()
	}
	key := make([]byte, 0, 32)
	key = strconv.AppendInt(key, nanoseconds, 36)
	key = append(key, '-')
	return Key(strconv.AppendUint(key, sequence, 36))
}

// Published returns the time of the publish, or zero if the key has none.
func (k Key) Published() time.Time {
	digits, _, _ := strings.Cut(string(k), "-")
	nanoseconds, err := strconv.ParseInt(digits, 36, 64)
	if err != nil || nanoseconds == 0 {
		return time.Time{}
	}
	return time.Unix(0, nanoseconds)
}

// Sequence returns the sequence of the publish, or 0 if the key has none.
func (k Key) Sequence() uint64 {
	_, digits, _ := strings.Cut(string(k), "-")
	sequence, err := strconv.ParseUint(digits, 36, 64)
	if err != nil {
		return 0
	}
	return sequence
}

// Is reports whether both keys name the same publish.
func (k Key) Is(other Key) bool {
	ownTime, ownSequence, _ := strings.Cut(string(k), "-")
	otherTime, otherSequence, _ := strings.Cut(string(other), "-")
	return ownSequence == otherSequence && (ownTime == otherTime || ownTime == "0" || otherTime == "0")
}

// Segment is what an SMSC said of one submit.
type Segment struct {
	Accepted bool   `json:"accepted"`
	ID       string `json:"id,omitempty"`
}

// Rejection says why a push can never be sent.
type Rejection struct {
	Reason bus.Reason
	Detail string
}

func (r *Rejection) Error() string { return string(r.Reason) + ": " + r.Detail }

// Dialled returns the handset's number for an account. A fallback must not take a
// national number for one of its own country.
func (j *Job) Dialled(account *config.Account) string {
	if j.StandIn != "" {
		return j.StandIn
	}
	return account.Destination(j.Number)
}

// OverIP reports whether the push goes by UDP.
func (j *Job) OverIP() bool { return j.IP.IsValid() }

// IsDatagram reports whether the body is sent as it is, with no envelope.
func (j *Job) IsDatagram() bool { return j.Ports != bus.Ports{} }

// IsText reports whether the body is sent as an ordinary SMS.
func (j *Job) IsText() bool { return j.Kind == bus.Text }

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

// Subject returns the subject of the push's events.
func (j *Job) Subject() string { return j.named().Subject() }

// Event returns a final event of the push.
func (j *Job) Event(state bus.State, now time.Time) bus.Event {
	event := j.named()
	event.State, event.Time, event.Final = state, now, true
	event.Attempt, event.SMSC, event.Segments = j.Attempts, j.Account, len(j.Segments)
	event.Type, event.Warnings, event.Callback = j.Type, j.Warnings, j.Callback
	event.Published, event.Dialled, event.From = j.Published, j.Addresses.Dialled, shown(j.Addresses.From, longestEcho)
	event.TransactionID, event.MessageID = j.pduIDs()
	event.SMSCIDs = make([]string, len(j.Segments))
	for i, segment := range j.Segments {
		event.SMSCIDs[i] = segment.ID
	}
	return event
}

func (j *Job) named() bus.Event {
	return bus.Event{ID: shown(j.ID, 4<<10), Origin: j.Origin, To: shown(j.To, longestEcho)}
}

// shown bounds the echo of a value that was rejected for its length.
func shown(value string, longest int) string {
	if len(value) <= longest {
		return value
	}
	return value[:longest] + "..."
}
