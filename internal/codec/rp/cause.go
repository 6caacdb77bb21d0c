package rp

import "fmt"

// Cause is why an RP-ERROR was sent (8.2.5.4). A modem gives the same numbers in +CMS ERROR.
type Cause byte

const causeBits = 0x7F

var causes = map[Cause]string{
	1:   "the number is not assigned",
	8:   "barred by the operator",
	10:  "the call is barred",
	17:  "network failure",
	21:  "the transfer was rejected",
	22:  "the phone's memory is full",
	27:  "the destination is out of order",
	28:  "the subscriber is not identified",
	29:  "the facility was rejected",
	30:  "the subscriber is unknown",
	38:  "the network is out of order",
	41:  "temporary failure",
	42:  "congestion",
	47:  "resources are unavailable",
	50:  "the facility is not subscribed to",
	69:  "the facility is not implemented",
	81:  "the message reference is invalid",
	95:  "the message is semantically incorrect",
	96:  "mandatory information is invalid",
	97:  "the message type is unknown or not implemented",
	98:  "the message does not fit the protocol's state",
	99:  "an information element is unknown or not implemented",
	111: "protocol error",
	127: "interworking failure",
}

// String gives the meaning.
func (c Cause) String() string {
	if meaning, ok := causes[c]; ok {
		return meaning
	}
	return fmt.Sprintf("unknown cause %d", byte(c))
}
