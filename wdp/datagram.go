// Package wdp is the Wireless Datagram Protocol: a payload sent from one port to
// another, and its mapping onto GSM short messages.
//
// Over SMS the ports travel in the user data header of every segment. Over IP,
// WDP is plain UDP with the same ports, and needs no mapping.
package wdp

// The registered ports of a connectionless WAP push.
const (
	PortWSP  = 9200 // the gateway's connectionless session service
	PortPush = 2948 // the handset's push client
)

// Datagram is a payload with its ports.
type Datagram struct {
	Source, Destination uint16
	Payload             []byte
}

// Push addresses an encoded WSP Push PDU from [PortWSP] to [PortPush].
func Push(pdu []byte) Datagram {
	return Datagram{Source: PortWSP, Destination: PortPush, Payload: pdu}
}
