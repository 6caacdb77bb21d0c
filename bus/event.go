package bus

import (
	"encoding/json"
	"time"

	"github.com/nats-io/nats.go"
)

// State is what became of a push.
type State string

// The states of a push.
const (
	Retrying  State = "retrying"  // refused for now, unanswered or undelivered; it will be tried again
	Submitted State = "submitted" // the SMSC accepted every segment
	Delivered State = "delivered" // every receipt asked for says so
	Failed    State = "failed"    // permanently refused, or a receipt says undeliverable
	Expired   State = "expired"
	Cancelled State = "cancelled"
	Unknown   State = "unknown"  // it was sent, or may have been, and no receipt says more
	Rejected  State = "rejected" // never sent
)

// Reason is the cause of a state, from a small fixed set.
type Reason string

// Reasons for [Rejected].
const (
	BadPDU          Reason = "bad_pdu"
	UnsupportedType Reason = "unsupported_type"
	BadAddress      Reason = "bad_address"
	BadHeader       Reason = "bad_header"
	TooLarge        Reason = "too_large"
	NoRoute         Reason = "no_route"
	Forbidden       Reason = "forbidden"  // its origin may not use that sender or account
	Incomplete      Reason = "incomplete" // it came in segments, and some never came
)

// Reasons for the other states.
const (
	Refused       Reason = "refused"       // Retrying or Failed: the SMSC answered with an error
	NoResponse    Reason = "no_response"   // Retrying or Unknown: a submit may have gone, and has no answer
	Undeliverable Reason = "undeliverable" // Failed, Expired or Retrying: a receipt says so
	NoReceipt     Reason = "no_receipt"    // Unknown
)

// Event is one step in the history of a push. The stream holds each once, but a
// consumer that has not acknowledged one in time meets it again.
type Event struct {
	ID       string    `json:"id"`
	Origin   string    `json:"origin"`
	To       string    `json:"to"` // as it was published
	State    State     `json:"state"`
	Time     time.Time `json:"time"`
	Attempt  int       `json:"attempt"` // how often it has been offered to an SMSC
	SMSC     string    `json:"smsc"`    // the account
	Segments int       `json:"segments"`
	SMSCIDs  []string  `json:"smsc_ids"` // by segment; empty for one not accepted
	Reason   Reason    `json:"reason"`
	Detail   string    `json:"detail"`
	Warnings []string  `json:"warnings"`

	// Type is the PDU type, such as M-Notification.ind, or the content type
	// of a push that is not MMS.
	Type string `json:"type,omitempty"`
	// Published is when the push was stored in the queue.
	Published time.Time `json:"published,omitzero"`
	// Dialled is the handset's number as its account gives it to the SMSC, and From
	// the SMS sender.
	Dialled string `json:"dialled,omitempty"`
	From    string `json:"from,omitempty"`
	// TransactionID and MessageID are those of an MMS PDU that has them.
	TransactionID string `json:"transaction_id,omitempty"`
	MessageID     string `json:"message_id,omitempty"`
	// SMSCStatus is the command_status of the refusal that Detail describes, and
	// SMSCText what the SMSC said with it.
	SMSCStatus uint32 `json:"smsc_status,omitempty"`
	SMSCText   string `json:"smsc_text,omitempty"`
	// ReceiptError is the err: code of the receipt that Detail describes.
	ReceiptError string `json:"receipt_error,omitempty"`
	// Next is when the push is due to be retried or resent.
	Next time.Time `json:"next,omitzero"`
	// Final marks the push's last event.
	Final bool `json:"final"`
	// Callback is the push's own.
	Callback *Callback `json:"callback,omitempty"`
}

// Subject returns the subject that e is stored under.
func (e Event) Subject() string {
	return SubjectStatus + "." + originToken(e.Origin) + "." + Token(e.ID) + "." + handsetToken(e.To)
}

// Msg returns the NATS message for e. Its times are UTC, to the millisecond,
// and its lists are never null.
func (e Event) Msg() *nats.Msg {
	e.Time = e.Time.UTC().Truncate(time.Millisecond)
	e.Published = e.Published.UTC().Truncate(time.Millisecond)
	e.Next = e.Next.UTC().Truncate(time.Millisecond)
	if e.SMSCIDs == nil {
		e.SMSCIDs = []string{}
	}
	if e.Warnings == nil {
		e.Warnings = []string{}
	}
	data, _ := json.Marshal(&e) // fails only for a year past 9999
	return &nats.Msg{Subject: e.Subject(), Data: data}
}
