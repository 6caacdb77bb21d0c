package explain

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/smpp"
)

const (
	smppHeaderSize = 16
	submitSM       = 0x04
	deliverSM      = 0x05
	smppResponse   = 0x80000000
)

var smppCommands = map[uint64]string{
	0x01: "bind_receiver", 0x02: "bind_transmitter", 0x03: "query_sm", submitSM: "submit_sm", deliverSM: "deliver_sm",
	0x06: "unbind", 0x08: "cancel_sm", 0x09: "bind_transceiver", 0x15: "enquire_link", 0x103: "data_sm",
}

var tlvNames = map[smpp.Tag]string{
	smpp.TagPayloadType: "payload_type", smpp.TagReceiptedMessageID: "receipted_message_id",
	smpp.TagUserMessageReference: "user_message_reference", smpp.TagSourcePort: "source_port",
	smpp.TagDestinationPort: "destination_port", smpp.TagSARMsgRefNum: "sar_msg_ref_num",
	smpp.TagSARTotalSegments: "sar_total_segments", smpp.TagSARSegmentSeqnum: "sar_segment_seqnum",
	smpp.TagNetworkErrorCode: "network_error_code", smpp.TagMessagePayload: "message_payload",
	smpp.TagMoreMessagesToSend: "more_messages_to_send", smpp.TagMessageState: "message_state",
}

func smppCommand(id uint64) string {
	name := smppCommands[id&^smppResponse]
	switch {
	case id == smppResponse:
		return "generic_nack"
	case name != "" && id&smppResponse != 0:
		return name + "_resp"
	}
	return name
}

// readSMPP lays out a PDU of SMPP 3.4 (3.2, 4.4.1).
func readSMPP(pdu []byte) *segment {
	n := newNode(KindSMPP, "SMPP", pdu)
	s := &segment{carrier: n}
	length := n.addLength(4, "command_length", "")
	id := n.peek(4)
	n.add(4, "command_id", fmt.Sprintf("0x%08X", id), smppCommand(id), nil)
	n.addNumber(4, "command_status", smpp.Status(n.peek(4)).String())
	n.addNumber(4, "sequence_number", "")
	if name := smppCommand(id); name != "" {
		n.Title += " " + name
	}
	s.isSubmitSM = id == submitSM
	if id != submitSM && id != deliverSM {
		n.addInner(len(n.rest()), "Body")
		n.inner = nil
	} else {
		s.readMessage()
	}
	if length != len(pdu) {
		n.fail(0, fmt.Sprintf("command_length is %d, but the PDU has %s", length, octetCount(len(pdu))))
	}
	return s
}

func (s *segment) readMessage() {
	n := s.carrier
	n.addCString("service_type")
	for _, names := range [][3]string{{"source_addr_ton", "source_addr_npi", "source_addr"}, {"dest_addr_ton", "dest_addr_npi", "destination_addr"}} {
		n.addNumber(1, names[0], numberTypes[byte(n.peek(1))])
		n.addNumber(1, names[1], numberingPlans[byte(n.peek(1))])
		s.parties += n.addCString(names[2]) + ">"
	}
	s.hasHeader = n.addOctet("esm_class", describeESM)&smpp.ESMUDHI != 0
	n.addOctet("protocol_id", func(byte) string { return "" })
	n.addNumber(1, "priority_flag", "")
	n.addCString("schedule_delivery_time")
	n.addCString("validity_period")
	n.addNumber(1, "registered_delivery", [...]string{"no receipt", "a receipt", "a receipt on failure", ""}[n.peek(1)&3])
	n.addNumber(1, "replace_if_present_flag", "")
	s.coding = n.addOctet("data_coding", describeSMPPCoding)
	n.addNumber(1, "sm_default_msg_id", "")
	length := n.addLength(1, "sm_length", "")
	if left := n.rest(); n.problem == nil && length > len(left) {
		n.inner = left
	}
	n.addInner(length, "short_message")
	for n.problem == nil && len(n.rest()) > 0 {
		s.readTLV()
	}
	var m smpp.Message
	if n.problem == nil && m.UnmarshalBinary(n.octets[smppHeaderSize:]) == nil && !s.hasHeader {
		data, err := handset.UserData(&m)
		if err != nil {
			n.fail(len(n.octets), "the SAR parameters are incomplete or out of range")
		}
		s.header = data.Header
	}
	s.isText = !isBinarySMPP(s.coding)
	n.seal = sealSMPP
}

func (n *node) addCString(name string) string {
	text, _, ended := bytes.Cut(n.rest(), []byte{0})
	if !ended {
		n.fail(n.next, name+" has no NUL to end it")
	}
	n.add(len(text)+1, name, string(text), "", editCString)
	return string(text)
}

func (s *segment) readTLV() {
	const prefix = 4
	n := s.carrier
	tag, length := smpp.Tag(n.peek(4)>>16), int(n.peek(4)&0xFFFF)
	if len(n.Fields) == maxFields {
		n.fail(n.next, fmt.Sprintf("the PDU has more than %d fields", maxFields))
		return
	}
	if len(n.rest()) < prefix+length {
		n.fail(n.next, "an optional parameter is cut short")
		return
	}
	value := n.rest()[prefix : prefix+length]
	name, known := tlvNames[tag]
	if !known {
		name = fmt.Sprintf("TLV 0x%04X", uint16(tag))
	}
	text, meaning, edit := spaced(value), "", editor(editHex)
	switch {
	case tag == smpp.TagMessagePayload:
		n.add(prefix+length, name, octetCount(length), "", nil)
		n.inner, s.unsplit = value, true
		return
	case tag == smpp.TagReceiptedMessageID:
		text, edit = string(bytes.TrimSuffix(value, []byte{0})), editCString
	case known && (length == 1 || length == 2):
		text, edit = strconv.FormatUint(bigEndian(value), 10), editNumber
		if tag == smpp.TagSourcePort || tag == smpp.TagDestinationPort {
			meaning = portNames[bigEndian(value)]
		}
	}
	n.add(prefix+length, name, text, meaning, func(old []byte, text string) ([]byte, error) {
		value, err := edit(old[prefix:], text)
		return append(binary.BigEndian.AppendUint16(slices.Clone(old[:2]), uint16(len(value))), value...), err
	})
}

func sealSMPP(pdu, userData []byte) ([]byte, error) {
	return changeSMPP(pdu, func(m *smpp.Message) {
		if !setTLV(m, smpp.TagMessagePayload, userData) {
			m.ShortMessage = userData
		}
	})
}

func changeSMPP(pdu []byte, change func(*smpp.Message)) ([]byte, error) {
	var m smpp.Message
	if err := m.UnmarshalBinary(pdu[smppHeaderSize:]); err != nil {
		return nil, err
	}
	change(&m)
	return frameSMPP(pdu[:smppHeaderSize], &m)
}

// setTLV reports whether m has the parameter, and replaces its value if so.
func setTLV(m *smpp.Message, tag smpp.Tag, value []byte) bool {
	i := slices.IndexFunc(m.TLVs, func(t smpp.TLV) bool { return t.Tag == tag })
	if i >= 0 {
		m.TLVs[i].Value = value
	}
	return i >= 0
}

func submitHeader(sequence int) []byte {
	header := make([]byte, smppHeaderSize)
	binary.BigEndian.PutUint32(header[4:], submitSM)
	binary.BigEndian.PutUint32(header[12:], uint32(sequence))
	return header
}

func frameSMPP(header []byte, m *smpp.Message) ([]byte, error) {
	pdu, err := m.AppendBinary(slices.Clone(header))
	if err != nil {
		return nil, err
	}
	binary.BigEndian.PutUint32(pdu, uint32(len(pdu)))
	return pdu, nil
}

// splitSMPP divides a stretch of a TCP stream into PDUs.
func splitSMPP(stream []byte) (pdus [][]byte) {
	for len(stream) >= 2*smppHeaderSize {
		length := bigEndian(stream[:4])
		if length < smppHeaderSize || length >= uint64(len(stream)) || smppConfidence(stream[length:]) == unlike {
			break
		}
		pdus, stream = append(pdus, stream[:length]), stream[length:]
	}
	return append(pdus, stream)
}

func describeESM(class byte) string {
	text := [...]string{"default mode", "datagram", "forward", "store and forward"}[class&3]
	if class&smpp.ESMReceipt != 0 {
		text += ", a receipt"
	}
	if class&smpp.ESMUDHI != 0 {
		text += ", user data has a header"
	}
	return text
}

// isBinarySMPP follows 5.2.19, whose values below 16 are not those of TS 23.038.
func isBinarySMPP(coding byte) bool {
	if coding < 0x10 {
		return coding == 2 || coding == 4
	}
	return dcs.DecodeSMS(coding).Alphabet == dcs.EightBit
}

func describeSMPPCoding(coding byte) string {
	if coding < 0x10 {
		return map[byte]string{0: "the SMSC's default alphabet", 1: "ASCII", 2: "8-bit data", 3: "Latin-1", 4: "8-bit data", 8: "UCS2"}[coding]
	}
	return describeCoding(coding)
}
