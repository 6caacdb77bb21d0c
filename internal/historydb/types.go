package historydb

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
)

// The kinds of error, for [errors.Is].
var (
	ErrOff         = errors.New("the history is off; see PUSHD_HISTORY")
	ErrUnavailable = errors.New("the history database is unavailable")
	ErrBadQuery    = errors.New("bad query")
)

// The sizes of a page.
const (
	DefaultLimit = 50
	MaxLimit     = 1000
)

// Query selects the pushes that match all of its fields. An empty field matches any.
type Query struct {
	To string `json:"to,omitempty"` // in any form
	ID string `json:"id,omitempty"`
	// TransactionID also finds a PDU's message id.
	TransactionID string `json:"transaction_id,omitempty"`
	SMSCID        string `json:"smsc_id,omitempty"` // of any segment of any attempt

	// State, Reason and SMSC are those of the newest event.
	State  bus.State  `json:"state,omitempty"`
	Reason bus.Reason `json:"reason,omitempty"`
	SMSC   string     `json:"smsc,omitempty"`
	Origin string     `json:"origin,omitempty"`

	// The push was published at Since or later, and before Until.
	Since time.Time `json:"since,omitzero"`
	Until time.Time `json:"until,omitzero"`

	Limit  int    `json:"limit,omitempty"`
	Cursor string `json:"cursor,omitempty"` // a page's Next
}

// Push is one publish, as its newest event left it.
type Push struct {
	// Key names the publish, which ID does not: an id can be used again.
	Key           string     `json:"key"`
	ID            string     `json:"id"`
	Origin        string     `json:"origin"`
	To            string     `json:"to"`
	Dialled       string     `json:"dialled"`
	From          string     `json:"from"`
	Type          string     `json:"type"`
	TransactionID string     `json:"transaction_id"`
	MessageID     string     `json:"message_id"`
	Published     time.Time  `json:"published"`
	Updated       time.Time  `json:"updated"`
	State         bus.State  `json:"state"`
	Reason        bus.Reason `json:"reason"`
	Detail        string     `json:"detail"`
	Final         bool       `json:"final"`
	Attempts      int        `json:"attempts"`
	SMSC          string     `json:"smsc"`
	Segments      int        `json:"segments"`
	SMSCIDs       []string   `json:"smsc_ids"`
	// These two are of all its events.
	AcceptedSegments int  `json:"accepted_segments"`
	WasDelivered     bool `json:"was_delivered"`

	SMSCStatus   uint32 `json:"smsc_status,omitempty"`
	ReceiptError string `json:"receipt_error,omitempty"`
}

// Page is a part of a search's result, with the newest publish first.
type Page struct {
	Pushes []Push `json:"pushes"`
	// Next is the cursor of the next page. The last page has none.
	Next     string   `json:"next,omitempty"`
	Coverage Coverage `json:"coverage"`
}

// Trail is the stored events of some pushes, oldest first.
type Trail struct {
	Events []bus.Event `json:"events"`
	// Next is the cursor of the next page of pushes, if there is one.
	Next     string   `json:"next,omitempty"`
	Coverage Coverage `json:"coverage"`
}

// Coverage says what an answer cannot have seen.
type Coverage struct {
	// Since is how far back the history reaches.
	Since time.Time `json:"since"`
	// Behind is the events in the stream that are not yet in the history.
	Behind uint64 `json:"behind"`
	// BusAway means that the stream could not be asked, so Behind is not known.
	BusAway bool  `json:"bus_away,omitempty"`
	Gaps    []Gap `json:"gaps"`
}

// Gap is a span whose events left the stream before the history had them.
type Gap struct {
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
	// Events is 0 where a deleted stream took the count with it.
	Events uint64 `json:"events"`
}

// String is a clause for people, such as "the history reaches back to 2026-01-02T03:04:05Z".
func (c Coverage) String() string {
	clauses := append([]string{"the history reaches back to " + stamp(c.Since)}, c.Faults()...)
	return strings.Join(clauses, "; ")
}

// Reach is a clause for the message that a push was not found, given how the history answered.
func (c Coverage) Reach(err error) string {
	switch {
	case errors.Is(err, ErrOff):
		return "there is no history to search, as PUSHD_HISTORY is off"
	case errors.Is(err, ErrBadQuery):
		return "the history holds no such value"
	case err != nil:
		return ErrUnavailable.Error() + ", so older pushes were not searched"
	}
	return c.String()
}

// Faults has a clause for each way in which the history is not whole.
func (c Coverage) Faults() (clauses []string) {
	if c.Behind > 0 {
		clauses = append(clauses, fmt.Sprintf("it has yet to store the newest %d of the events", c.Behind))
	}
	if c.BusAway {
		clauses = append(clauses, "the bus does not answer, so the newest events may be missing")
	}
	for _, gap := range c.Gaps {
		clauses = append(clauses, fmt.Sprintf("events from %s to %s were evicted from the bus before it had them", stamp(gap.From), stamp(gap.Until)))
	}
	return clauses
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// Summary counts pushes by the time of their publish and by their newest state.
type Summary struct {
	Hour     Period   `json:"hour"` // in buckets of a minute
	Day      Period   `json:"day"`  // in buckets of half an hour
	Coverage Coverage `json:"coverage"`
}

// Period ends with the bucket that holds the present. A search with its Since and Until
// finds exactly the pushes that it counts.
type Period struct {
	Bucket
	Buckets []Bucket `json:"buckets"` // oldest first, with the empty ones
	// Failures has the pushes that are failed, rejected, expired or unknown, most first.
	Failures []Failure `json:"failures"`
}

// Bucket counts the pushes of a span. A state that has none is absent.
type Bucket struct {
	Since  time.Time           `json:"since"`
	Until  time.Time           `json:"until"`
	Totals map[bus.State]int64 `json:"totals"`
}

// Failure counts the pushes that ended in one way.
type Failure struct {
	State  bus.State  `json:"state"`
	Reason bus.Reason `json:"reason"`
	Count  int64      `json:"count"`
}

// NoReason is the reason of a [Failure] whose events have none, and finds those in a [Query].
const NoReason bus.Reason = "none"

// Format is that of an export.
type Format string

// The formats.
const (
	CSV       Format = "csv"
	JSONLines Format = "jsonl"
)
