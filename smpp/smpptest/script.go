package smpptest

import (
	"net"
	"reflect"
	"time"

	"github.com/pushd/pushd/smpp"
)

// Bind identifies a bound link.
type Bind struct {
	Link     int // from 1, in the order of connection
	SystemID string
	Type     smpp.BindType
}

// BindRequest is a valid bind that has not been answered.
type BindRequest struct {
	Bind
	Host         int // from 0
	From         net.Addr
	AddrTON      uint8
	AddrNPI      uint8
	AddressRange string
}

// Cancel is a valid cancel_sm.
type Cancel struct {
	Bind        Bind
	Host        int
	ID          string
	Source      smpp.Address
	Destination smpp.Address
}

// Submit is a valid submit_sm. It may be kept, but not changed.
type Submit struct {
	Message smpp.Message
	Raw     []byte // the whole PDU, with its header
	Bind    Bind
	Host    int       // from 0
	Number  int       // from 1, over all links
	Time    time.Time // of arrival

	// ID is the message id. The script sees the server's own, a hexadecimal
	// number that a restarted server does not repeat; OnAccept sees the one that
	// the script chose.
	ID string

	// Accepted says that the submit went on to the handset. It is set once the
	// script has returned.
	Accepted bool

	// Action is what was done with it. It too is set once the script has returned.
	Action Action
}

// Action is what to do with a submit. The zero Action accepts it and answers at
// once.
//
// A submit is accepted unless it is refused, nacked or lost. So Action{Reply:
// Drop} reaches the handset although the client never hears of it, and
// Action{Reply: Drop, Lose: true} does not.
type Action struct {
	Reply     Reply
	Status    smpp.Status // anything but StatusOK refuses the submit
	ErrorBody ErrorBody   // the body of a refusal
	Text      string      // explains a refusal, in additional_status_info_text
	Lose      bool        // neither the handset nor a receipt follows

	ID      string // replaces the server's own message id
	EmptyID bool   // leaves the id out of the response

	// Delay puts off the reply, without holding up other requests.
	Delay time.Duration

	// Stray precedes the reply with a submit_sm_resp that answers no request.
	Stray bool

	// StopReading makes the link ignore the client for good, while it stays
	// connected. Its unanswered deliveries go to other binds.
	StopReading bool

	// Receipts are sent for an accepted submit, asked for or not. If there are
	// none, one DELIVRD receipt is sent where registered_delivery asks for it,
	// unless NoReceipt is set.
	Receipts  []Receipt
	NoReceipt bool
}

// Reply is how a submit is answered.
type Reply uint8

// The replies.
const (
	Respond     Reply = iota // a submit_sm_resp with the Action's Status
	Nack                     // a generic_nack with that Status, even StatusOK
	UnnamedNack              // the same with sequence number 0
	Drop                     // nothing
	Cut                      // the connection closes, after what was already sent
)

// ErrorBody is one of the bodies that real SMSCs give a refusal.
type ErrorBody uint8

// The bodies of a refusal.
const (
	BodyNone ErrorBody = iota // as SMPP 3.4 says
	BodyNUL                   // an empty message id
	BodyID                    // a message id, as if it were a success
	BodyTLV                   // an empty message id and an optional parameter
)

func (a *Action) accepts() bool {
	return a.Status == smpp.StatusOK && a.Reply != Nack && a.Reply != UnnamedNack && !a.Lose
}

func (a *Action) isZero() bool { return reflect.ValueOf(a).Elem().IsZero() }

var deliveredOnce = []Receipt{{}}

func (a *Action) receipts(m *smpp.Message) []Receipt {
	const receiptBits, always = 0x03, 0x01 // SMPP 3.4, 5.2.17
	switch {
	case !a.accepts() || a.NoReceipt:
		return nil
	case len(a.Receipts) == 0 && m.RegisteredDelivery&receiptBits == always:
		return deliveredOnce
	}
	return a.Receipts
}
