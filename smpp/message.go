package smpp

import (
	"bytes"
	"cmp"
	"fmt"
	"math"

	"github.com/pushd/pushd/internal/wire"
)

// Address is a source or a destination. An international number has TON 1, NPI
// 1 and no plus sign; an alphanumeric source has TON 5 and NPI 0.
type Address struct {
	TON  uint8  // type of number (5.2.5)
	NPI  uint8  // numbering plan (5.2.6)
	Addr string // up to 20 octets
}

// Bits of [Message.ESMClass] (5.2.12).
const (
	ESMReceipt      = 0x04 // an SMSC delivery receipt
	ESMIntermediate = 0x20 // an intermediate delivery notification
	ESMUDHI         = 0x40 // the user data starts with a header
)

// Message is the body of a submit_sm or a deliver_sm, which share one layout
// (4.4.1, 4.6.1).
type Message struct {
	ServiceType          string // up to 5 octets
	Source               Address
	Destination          Address
	ESMClass             uint8
	ProtocolID           uint8
	Priority             uint8  // 0 to 3
	ScheduleDeliveryTime string // empty, or from AbsoluteTime or RelativeTime
	ValidityPeriod       string // likewise
	RegisteredDelivery   uint8  // 1 asks for a receipt, 2 for one on failure only
	ReplaceIfPresent     uint8
	DataCoding           uint8
	DefaultMessageID     uint8
	ShortMessage         []byte // up to 254 octets; empty beside TagMessagePayload
	TLVs                 []TLV
}

const (
	maxServiceType  = 5
	maxAddress      = 20
	maxPriority     = 3
	maxShortMessage = 254
	// maxTLVOctets leaves a frame room for the header and the mandatory fields.
	maxTLVOctets = wire.MaxFrame - 512
)

// TLV returns the value of the first optional parameter with the given tag.
func (m *Message) TLV(tag Tag) (value []byte, ok bool) { return findTLV(m.TLVs, tag) }

// UserData returns message_payload where there is one, and else ShortMessage.
func (m *Message) UserData() []byte {
	if payload, _ := m.TLV(TagMessagePayload); len(payload) > 0 {
		return payload
	}
	return m.ShortMessage
}

// Validate checks that every field fits SMPP 3.4. The error names the field
// and matches [ErrInvalidMessage].
func (m *Message) Validate() error {
	return invalidMessage(cmp.Or(
		wire.CheckString("service_type", m.ServiceType, maxServiceType),
		wire.CheckString("source_addr", m.Source.Addr, maxAddress),
		wire.CheckString("destination_addr", m.Destination.Addr, maxAddress),
		checkAtMost("priority_flag", int(m.Priority), maxPriority),
		checkTime("schedule_delivery_time", m.ScheduleDeliveryTime),
		checkTime("validity_period", m.ValidityPeriod),
		checkAtMost("replace_if_present_flag", int(m.ReplaceIfPresent), 1),
		checkAtMost("sm_length", len(m.ShortMessage), maxShortMessage),
		m.checkTLVs(),
	))
}

func (m *Message) checkTLVs() error {
	total := 0
	for _, tlv := range m.TLVs {
		if len(tlv.Value) > math.MaxUint16 {
			return &wire.FieldError{Field: "TLV", Problem: fmt.Sprintf("0x%04X has %d octets, and the limit is %d", tlv.Tag, len(tlv.Value), math.MaxUint16)}
		}
		if tlv.Tag == TagMessagePayload && len(m.ShortMessage) > 0 {
			return &wire.FieldError{Field: "short_message", Problem: "must be empty beside message_payload"}
		}
		total += tlvHeaderLen + len(tlv.Value)
	}
	return checkAtMost("total TLV length", total, maxTLVOctets)
}

func checkAtMost(field string, value, limit int) error {
	if value > limit {
		return &wire.FieldError{Field: field, Problem: fmt.Sprintf("is %d, and the limit is %d", value, limit)}
	}
	return nil
}

// AppendBinary validates m and appends it to dst, without the PDU header.
func (m *Message) AppendBinary(dst []byte) ([]byte, error) {
	if err := m.Validate(); err != nil {
		return dst, err
	}
	return m.appendBody(dst), nil
}

func (m *Message) appendBody(dst []byte) []byte {
	dst = wire.AppendString(dst, m.ServiceType)
	dst = wire.AppendString(append(dst, m.Source.TON, m.Source.NPI), m.Source.Addr)
	dst = wire.AppendString(append(dst, m.Destination.TON, m.Destination.NPI), m.Destination.Addr)
	dst = append(dst, m.ESMClass, m.ProtocolID, m.Priority)
	dst = wire.AppendString(dst, m.ScheduleDeliveryTime)
	dst = wire.AppendString(dst, m.ValidityPeriod)
	dst = append(dst, m.RegisteredDelivery, m.ReplaceIfPresent, m.DataCoding, m.DefaultMessageID)
	dst = append(append(dst, uint8(len(m.ShortMessage))), m.ShortMessage...)
	for _, tlv := range m.TLVs {
		dst = wire.AppendTLV(dst, uint16(tlv.Tag), tlv.Value)
	}
	return dst
}

// UnmarshalBinary decodes a copy of body, a PDU without its header. It fails
// only where a field is cut short: SMSCs overrun the limits of fields, so those
// are left to Validate.
func (m *Message) UnmarshalBinary(body []byte) error {
	c := wire.NewCursor(bytes.Clone(body))
	m.ShortMessage = c.Octets("short_message", m.readToLength(&c))
	m.TLVs = readTLVs(&c)
	return invalidMessage(c.Err())
}

// UnmarshalDataSM is UnmarshalBinary for a data_sm (4.7.1), whose user data is in
// [TagMessagePayload].
func (m *Message) UnmarshalDataSM(body []byte) error {
	c := wire.NewCursor(bytes.Clone(body))
	m.readDataSM(&c)
	m.TLVs = readTLVs(&c)
	return invalidMessage(c.Err())
}

// readDataSM reads the mandatory fields of a data_sm.
func (m *Message) readDataSM(c *wire.Cursor) {
	m.readEnvelope(c)
	m.RegisteredDelivery = c.Uint8("registered_delivery")
	m.DataCoding = c.Uint8("data_coding")
}

// readToLength reads the fields before short_message, and returns its length.
func (m *Message) readToLength(c *wire.Cursor) int {
	m.readEnvelope(c)
	m.ProtocolID = c.Uint8("protocol_id")
	m.Priority = c.Uint8("priority_flag")
	m.ScheduleDeliveryTime = c.Text("schedule_delivery_time")
	m.ValidityPeriod = c.Text("validity_period")
	m.RegisteredDelivery = c.Uint8("registered_delivery")
	m.ReplaceIfPresent = c.Uint8("replace_if_present_flag")
	m.DataCoding = c.Uint8("data_coding")
	m.DefaultMessageID = c.Uint8("sm_default_msg_id")
	return int(c.Uint8("sm_length"))
}

// readEnvelope resets m to the fields with which both layouts start.
func (m *Message) readEnvelope(c *wire.Cursor) {
	*m = Message{
		ServiceType: c.Text("service_type"),
		Source:      Address(c.Source()),
		Destination: Address(c.Destination()),
		ESMClass:    c.Uint8("esm_class"),
	}
}
