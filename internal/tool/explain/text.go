package explain

import (
	"errors"

	"github.com/pushd/pushd/internal/codec/smstext"
	"github.com/pushd/pushd/sms"
)

const textTitle = "Text message"

// Text explains the body of a text, as it was published.
func Text(body []byte) Report {
	return report([]*message{{content: readData(textTitle, body)}})
}

// readPayload explains what the segments carry, where that is not a push.
func readPayload(first *segment, payload []byte) *node {
	text, err := smstext.Text{Coding: first.coding, Data: payload}.Decode()
	if !first.isSubmitSM || err != nil || text == string(payload) {
		return readData("Payload", payload)
	}
	n := newNode(KindData, "Payload", payload)
	n.add(len(payload), "Data", spaced(payload), "", editHex)
	n.put(Field{0, len(payload), 1, "Text", text, ""}, nil)
	return n
}

// sizeOnAir returns the octets of user data once an SMSC has packed any septets.
func (s *segment) sizeOnAir() int {
	size := len(s.userData.octets)
	text := smstext.Text{Coding: s.coding, Data: s.userData.inner}
	if s.layer != KindSMPP || smstext.CheckCoding(s.coding) != nil {
		return size
	}
	content, err := smstext.Segment{Header: s.userData.octets[:size-len(text.Data)], Text: text}.Content()
	if err != nil {
		return size
	}
	return len(content.Data)
}

// EncodeText returns the short messages of a text as KindSMPP, KindTPDU or KindDeliver.
func EncodeText(text []byte, kind string, o Options) (pdus []Encoded, err error) {
	if o.shapePush() {
		return nil, errors.New("a text has no WSP layer to take a transaction id, an application id or a content type")
	}
	var coding byte
	if o.Coding != nil {
		coding = *o.Coding
	}
	coded, err := smstext.Encode(text, coding)
	if err != nil {
		return nil, err
	}
	segments, err := coded.Split(o.reference(text))
	if err != nil {
		return nil, err
	}
	for i, segment := range segments {
		content, err := textContent(segment, kind)
		if err != nil {
			return nil, err
		}
		pdu, err := o.carry(kind, content, i+1)
		if err != nil {
			return nil, err
		}
		pdus = append(pdus, pdu)
	}
	return pdus, nil
}

func textContent(segment smstext.Segment, kind string) (sms.Content, error) {
	if kind == KindSMPP {
		return sms.Content{Coding: segment.Coding, HasHeader: len(segment.Header) > 0, Data: segment.AppendUnpacked(nil)}, nil
	}
	return segment.Content()
}
