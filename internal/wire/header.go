// Package wire holds the framing and field encodings of SMPP 3.4 that the
// client, the listener and the simulated SMSC share.
package wire

import (
	"encoding/binary"
	"fmt"
)

// HeaderLen is the size of the header that starts every PDU (3.2).
const HeaderLen = 16

// MaxSequence is the highest sequence number that may be sent (5.1.4).
const MaxSequence = 0x7FFFFFFF

// Command is a command_id (5.1.2.1).
type Command uint32

// The commands that either side acts on.
const (
	BindReceiver      Command = 0x001
	BindTransmitter   Command = 0x002
	QuerySM           Command = 0x003
	SubmitSM          Command = 0x004
	DeliverSM         Command = 0x005
	Unbind            Command = 0x006
	CancelSM          Command = 0x008
	BindTransceiver   Command = 0x009
	Outbind           Command = 0x00B
	EnquireLink       Command = 0x015
	AlertNotification Command = 0x102
	DataSM            Command = 0x103
	GenericNack       Command = responseBit
)

const responseBit = 0x80000000

var commandNames = map[Command]string{
	BindReceiver: "bind_receiver", BindTransmitter: "bind_transmitter", BindTransceiver: "bind_transceiver",
	SubmitSM: "submit_sm", DeliverSM: "deliver_sm", DataSM: "data_sm", Unbind: "unbind", Outbind: "outbind", CancelSM: "cancel_sm",
	EnquireLink: "enquire_link", AlertNotification: "alert_notification", GenericNack: "generic_nack", QuerySM: "query_sm",
}

// String returns the specification's name, or the number.
func (c Command) String() string {
	if name, known := commandNames[c]; known {
		return name
	}
	if name, known := commandNames[c&^responseBit]; known {
		return name + "_resp"
	}
	return fmt.Sprintf("0x%08X", uint32(c))
}

// Response returns the command that answers c.
func (c Command) Response() Command { return c | responseBit }

// IsResponse reports whether c answers a request. generic_nack does.
func (c Command) IsResponse() bool { return c&responseBit != 0 }

// IsBind reports whether c is one of the three bind requests.
func (c Command) IsBind() bool {
	return c == BindReceiver || c == BindTransmitter || c == BindTransceiver
}

// Answers reports whether c may be the answer to a request. Some SMSCs answer a
// bind with the response of another type of bind.
func (c Command) Answers(request Command) bool {
	return c == request.Response() || c == GenericNack || request.IsBind() && c.IsResponse() && (c&^responseBit).IsBind()
}

// Header is a PDU's header, less the length, which follows from the body.
type Header struct {
	Command  Command
	Status   uint32
	Sequence uint32
}

// ParseHeader reads the header of a PDU of at least HeaderLen octets.
func ParseHeader(pdu []byte) Header {
	return Header{
		Command:  Command(binary.BigEndian.Uint32(pdu[4:])),
		Status:   binary.BigEndian.Uint32(pdu[8:]),
		Sequence: binary.BigEndian.Uint32(pdu[12:]),
	}
}

// Response returns the header that answers h.
func (h Header) Response(status uint32) Header {
	return Header{Command: h.Command.Response(), Status: status, Sequence: h.Sequence}
}

// Nack returns the header of a generic_nack that names h.
func (h Header) Nack(status uint32) Header {
	return Header{Command: GenericNack, Status: status, Sequence: h.Sequence}
}

// NextSequence returns the sequence number to send after last.
func NextSequence(last uint32) uint32 { return last%MaxSequence + 1 }

// AppendPDU appends a whole PDU to dst.
func AppendPDU(dst []byte, h Header, body []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(HeaderLen+len(body)))
	dst = binary.BigEndian.AppendUint32(dst, uint32(h.Command))
	dst = binary.BigEndian.AppendUint32(dst, h.Status)
	dst = binary.BigEndian.AppendUint32(dst, h.Sequence)
	return append(dst, body...)
}
