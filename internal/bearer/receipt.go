package bearer

import (
	"strconv"
	"time"

	"github.com/pushd/pushd/internal/delivery/job"
)

// Receipt is the network's last word on one segment, unless its state is unknown.
type Receipt struct {
	// Key names the segment, as [Receipts.Keys] does. It is one subject token.
	Key string `json:"key"`
	// Fallback is another key to try, where the receipt is ambiguous.
	Fallback string `json:"fallback,omitempty"`
	State    State  `json:"state"`
	Text     string `json:"text,omitempty"` // for an event to quote
	// Numbers has the digits of the phone numbers that it names, except the
	// account's own. The handset's may be either.
	Numbers [2]string `json:"numbers,omitzero"`
	// Error is the network's code for a failure, and Retry says that it is one after
	// which the push should go again.
	Error string `json:"error,omitempty"`
	Retry bool   `json:"retry,omitempty"`
	// ByText marks an expiry that only an SMPP receipt's text tells of. Kannel's reports differ for it.
	ByText bool `json:"by_text,omitempty"`
}

// State is what became of a segment. Its numbers are stored.
type State uint8

// The states of a receipt.
const (
	StateDelivered     State = 2
	StateExpired       State = 3
	StateDeleted       State = 4
	StateUndeliverable State = 5
	StateUnknown       State = 7
	StateRejected      State = 8
)

var stateWords = map[State]string{
	StateDelivered: "DELIVRD", StateExpired: "EXPIRED", StateDeleted: "DELETED",
	StateUndeliverable: "UNDELIV", StateUnknown: "UNKNOWN", StateRejected: "REJECTD",
}

func (s State) String() string {
	if word, known := stateWords[s]; known {
		return word
	}
	return "state " + strconv.Itoa(int(s))
}

// Receipts is how a bearer's receipts are matched to its segments.
type Receipts interface {
	// Keys returns a key for each accepted segment that asked for a receipt. It is
	// empty where the network gave no id.
	Keys(segments []job.Segment) []string
	// Lead is the longest that a receipt can come before its push is settled.
	Lead() time.Duration
	// Alternatives returns the keys that a receipt would have under other
	// settings, by the setting to suggest.
	Alternatives(key string) map[string]string
	Terms() Terms
}

// Terms is what a bearer's receipts mean, and what may follow them.
type Terms struct {
	// Immediate means that an acceptance is a delivery, so that no receipt follows.
	Immediate bool
	// FirstOnly means that Keys names the first segment. Otherwise it ends with the last.
	FirstOnly bool
	// MaxValidity, if set, is the longest that the network keeps a segment.
	MaxValidity time.Duration
	// OwnValidity means that the network is not told when a push expires.
	OwnValidity bool
	// Retries means that a receipt may have Retry set.
	Retries bool
	// Recalls means that the bearer is a [Recaller], and is to be asked.
	Recalls bool
	// WithoutIDs says what to set if the network's ids cannot tell segments apart.
	WithoutIDs string
}

// SendsAgain reports whether a receipt can have a push sent again.
func (t Terms) SendsAgain() bool { return t.Retries || t.MaxValidity > 0 }
