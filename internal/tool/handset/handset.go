// Package handset plays the phones behind a simulated SMSC: it joins the
// submits that the SMSC accepts, and reads the pushes and texts in them.
package handset

import (
	"encoding/binary"
	"fmt"

	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
	"github.com/pushd/pushd/wsppush"
)

// Handsets is every phone at once. The zero value is ready; it is not safe for
// concurrent use.
type Handsets struct {
	sms.Reassembler
}

// Arrival is a push or a text that has reached a phone whole.
type Arrival struct {
	To       string
	Source   string
	Segments int
	Datagram wdp.Datagram
	Push     wsppush.Push
	// Text is set in place of Datagram and Push, with its data coding.
	Text   string
	Coding byte
}

// Receive takes one submit, and returns the message that it completes, or nil.
func (h *Handsets) Receive(m *smpp.Message) (*Arrival, error) {
	if coding := dcs.DecodeSMS(m.DataCoding); coding.Alphabet != dcs.EightBit && m.DataCoding != config.CodingSMPPBinary {
		return h.receiveText(m)
	}
	arrival := &Arrival{To: written(m.Destination), Source: written(m.Source)}
	message, complete, err := h.join(m)
	if err != nil || !complete {
		return nil, err
	}
	arrival.Segments = message.Segments
	if arrival.Datagram, err = wdp.FromSMS(message); err != nil {
		return nil, err
	}
	if port := arrival.Datagram.Destination; port != wdp.PortPush {
		return nil, fmt.Errorf("nothing listens on port %d", port)
	}
	if arrival.Push, err = wsppush.Decode(arrival.Datagram.Payload); err != nil {
		return nil, err
	}
	return arrival, nil
}

func (h *Handsets) join(m *smpp.Message) (message sms.Message, complete bool, err error) {
	data, err := UserData(m)
	if err != nil {
		return message, false, err
	}
	if isUnsplit(m, data.Header) {
		count := wdp.Push(data.Payload).SMSCount(sms.Reference8)
		return sms.Message{Header: data.Header, Payload: data.Payload, Segments: count}, true, nil
	}
	return h.Add(parties(m), data)
}

// isUnsplit reports whether the SMSC would split a submit, and the handset join it again.
func isUnsplit(m *smpp.Message, header sms.Header) bool {
	_, inPayload := m.TLV(smpp.TagMessagePayload)
	_, isPart := header.Concat()
	return inPayload && !isPart
}

func parties(m *smpp.Message) string { return m.Source.Addr + ">" + m.Destination.Addr }

// UserData returns a submit as the SMSC would send it on, with its port and SAR
// TLVs turned into a header.
func UserData(m *smpp.Message) (sms.UserData, error) {
	if m.ESMClass&smpp.ESMUDHI != 0 {
		return sms.ParseUserData(m.UserData())
	}
	data := sms.UserData{Payload: m.UserData()}
	if destination, addressed := integer(m, smpp.TagDestinationPort); addressed {
		source, _ := integer(m, smpp.TagSourcePort)
		element, err := sms.Ports{Source: source, Destination: destination}.Element()
		if err != nil {
			return data, err
		}
		data.Header = append(data.Header, element)
	}
	if reference, isPart := integer(m, smpp.TagSARMsgRefNum); isPart {
		total, _ := integer(m, smpp.TagSARTotalSegments)
		number, _ := integer(m, smpp.TagSARSegmentSeqnum)
		element, err := sms.Concat{Reference: reference, ReferenceSize: sms.Reference16, Total: uint8(total), Number: uint8(number)}.Element()
		if err != nil {
			return data, err
		}
		data.Header = append(data.Header, element)
	}
	return data, nil
}

func integer(m *smpp.Message, tag smpp.Tag) (uint16, bool) {
	switch value, _ := m.TLV(tag); len(value) {
	case 1:
		return uint16(value[0]), true
	case 2:
		return binary.BigEndian.Uint16(value), true
	default:
		return 0, false
	}
}

func written(address smpp.Address) string {
	const international = 1
	if address.TON == international {
		return "+" + address.Addr
	}
	return address.Addr
}
