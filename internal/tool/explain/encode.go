package explain

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
	"github.com/pushd/pushd/wsppush"
)

// kindPDU asks Encode for a push's content, whatever its kind.
const kindPDU = "pdu"

// KindDeliver asks Encode for TPDUs that are SMS-DELIVER.
const KindDeliver = "deliver"

// ErrNoRecipient means that a layer to be made needs Options.To.
var ErrNoRecipient = errors.New("this layer needs the handset's number")

// depths orders the layers from the outside in.
var depths = map[string]int{KindRP: -1, KindSMPP: 0, KindTPDU: 0, KindDeliver: 0, KindUDH: 1, KindWSP: 2, kindPDU: 3, KindMMS: 3, KindWBXML: 3, KindData: 3}

// Options shape the layers that Encode makes. Setting one has its layer made
// afresh, even where the report has it.
type Options struct {
	// The WSP push.
	TransactionID *byte
	AppID         string
	Spelled       bool

	// The segments.
	Reference   *uint16
	Reference16 bool

	// submit_sm, SMS-SUBMIT and SMS-DELIVER.
	To        string    // not SMS-DELIVER
	Source    string    // not SMS-SUBMIT
	SMSC      string    // not submit_sm
	Timestamp time.Time // SMS-DELIVER only; zero is now
	Coding    *byte
}

func (o Options) shapePush() bool { return o.TransactionID != nil || o.AppID != "" || o.Spelled }

func (o Options) shapeSegments() bool { return o.shapePush() || o.Reference != nil || o.Reference16 }

func (o Options) shapeCarrier() bool {
	return o.shapeSegments() || o.To != "" || o.Source != "" || o.SMSC != "" || o.Coding != nil || !o.Timestamp.IsZero()
}

// Encoded is one PDU.
type Encoded struct {
	Kind   string
	Octets []byte
	// CMGSLength is the argument of AT+CMGS, for an SMS-SUBMIT behind its SMSC address.
	CMGSLength int
}

// Encode returns the report's messages at one layer. Layers that it has keep
// their octets, and those outside them are made. The kind "" is the outermost
// that it has; KindTPDU always gives SMS-SUBMIT.
func (r Report) Encode(kind string, o Options) (pdus []Encoded, err error) {
	if err := r.checkEditsReach(kind, o); err != nil {
		return nil, err
	}
	for _, m := range r.messages {
		more, err := m.encode(kind, o)
		if err != nil {
			return nil, err
		}
		pdus = append(pdus, more...)
	}
	return pdus, nil
}

// checkEditsReach refuses to drop an edit with the layer that it was made in.
func (r Report) checkEditsReach(kind string, o Options) error {
	for _, edited := range r.edited {
		for _, m := range r.messages {
			reaches := kind == "" || depths[edited] >= depths[kind]
			switch edited {
			case KindSMPP, KindRP, KindTPDU:
				reaches = reaches && m.keeps(kind, o)
			case KindUDH:
				reaches = reaches && (m.keeps(kind, o) || m.keepsUserData(o))
			case KindWSP:
				reaches = reaches && !o.shapePush()
			}
			if !reaches {
				return fmt.Errorf("the edit to the %s layer would be lost: the output leaves that layer out, or the flags make it afresh", edited)
			}
		}
	}
	return nil
}

// Outermost returns the kind of layer that Encode gives for "".
func (r Report) Outermost() string { return r.Layers[0].Kind }

func (m *message) encode(kind string, o Options) (pdus []Encoded, err error) {
	if m.keeps(kind, o) {
		for _, s := range m.segments {
			pdus = append(pdus, s.encoded(kind))
		}
		return pdus, nil
	}
	if kind == "" {
		kind = m.nodes()[0].Kind
	}
	if len(m.missing) > 0 {
		return nil, errors.New(missingNote(m, m.segments[0].place()))
	}
	if m.damaged {
		return nil, errors.New("a segment is broken, so what it carries is not whole; decode shows where")
	}
	if depths[kind] == depths[kindPDU] {
		if m.content == nil {
			return nil, errors.New("the input holds no content that can be read")
		}
		return []Encoded{{Kind: m.content.Kind, Octets: m.content.octets}}, nil
	}
	push, err := m.pushOctets(o)
	if err != nil || kind == KindWSP {
		return []Encoded{{Kind: kind, Octets: push}}, err
	}
	segments, err := m.segmentOctets(push, o)
	if err != nil {
		return nil, err
	}
	for i, userData := range segments {
		pdu, err := o.carry(kind, sms.Content{Coding: o.coding(), HasHeader: true, Data: userData}, i+1)
		if err != nil {
			return nil, err
		}
		pdus = append(pdus, pdu)
	}
	return pdus, nil
}

// carry puts one segment's user data in the layer of that kind.
func (o Options) carry(kind string, content sms.Content, sequence int) (pdu Encoded, err error) {
	pdu = Encoded{Kind: kind, Octets: content.Data}
	switch kind {
	case KindSMPP:
		pdu.Octets, err = o.submitSM(content, sequence)
	case KindTPDU:
		pdu.Octets, pdu.CMGSLength, err = o.smsSubmit(content)
	case KindDeliver:
		pdu.Kind = KindTPDU
		pdu.Octets, err = o.smsDeliver(content)
	case KindRP:
		err = errors.New("an RP message cannot be made afresh; name another layer")
	}
	return pdu, err
}

// keeps reports whether the segments as given are what is asked for.
func (m *message) keeps(kind string, o Options) bool {
	return len(m.segments) > 0 && !o.shapeCarrier() && !slices.ContainsFunc(m.segments, func(s *segment) bool { return s.nodeFor(kind) == nil })
}

// nodeFor returns the layer of s that Encode would give for kind, or nil.
func (s *segment) nodeFor(kind string) *node {
	switch {
	case kind == "":
		return s.nodes()[0]
	case kind == KindUDH && !s.unsplit:
		return s.userData
	case kind == KindTPDU && s.isSubmit, kind == KindDeliver && s.isDeliver, kind == KindSMPP && s.layer == KindSMPP:
		return s.carrier
	}
	return nil
}

func (s *segment) encoded(kind string) Encoded {
	n := s.nodeFor(kind)
	pdu := Encoded{Kind: n.Kind, Octets: n.octets}
	if n.Kind != KindTPDU || kind == "" && s.start == 0 {
		return pdu
	}
	if s.start == 0 {
		pdu.Octets = append([]byte{0}, n.octets...)
	}
	if s.isSubmit {
		pdu.CMGSLength = len(n.octets) - s.start
	}
	return pdu
}

func (m *message) pushOctets(o Options) (pdu []byte, err error) {
	push := m.envelope
	switch {
	case m.push != nil && !o.shapePush():
		return m.push.octets, nil
	case m.mediaType == "":
		return nil, errors.New("the input holds no push that can be read")
	case m.push == nil:
		push = wsppush.Push{TransactionID: 1, Body: m.content.octets}
		if push.ContentType, err = wsppush.ParseContentType(cmp.Or(m.contentType, m.mediaType)); err != nil {
			return nil, err
		}
		if m.mediaType == mediaMMS {
			push.AppID = wsppush.AppIDMMS
		}
	}
	if o.TransactionID != nil {
		push.TransactionID = *o.TransactionID
	}
	if o.Spelled {
		push.ContentType = push.ContentType.Spelled()
	}
	if o.AppID != "" {
		push.AppID, err = wsppush.ParseAppID(o.AppID)
	}
	return push.Append(nil), err
}

func (m *message) segmentOctets(push []byte, o Options) (all [][]byte, err error) {
	if m.keepsUserData(o) {
		for number := 1; m.segment(number) != nil; number++ {
			all = append(all, m.segment(number).userData.octets)
		}
		return all, nil
	}
	segments, err := wdp.Push(push).ToSMS(o.reference(push))
	if err != nil {
		return nil, err
	}
	for i := range segments.Len() {
		all = append(all, segments.AppendUserData(nil, i))
	}
	return all, nil
}

func (m *message) keepsUserData(o Options) bool {
	return len(m.segments) > 0 && !o.shapeSegments() && !slices.ContainsFunc(m.segments, func(s *segment) bool {
		return s.userData == nil || len(s.userData.octets) > sms.MaxUserData
	})
}

func (o Options) reference(payload []byte) (sms.ReferenceSize, uint16) {
	size, reference := sms.Reference8, referenceFor(payload)
	if o.Reference16 {
		size = sms.Reference16
	}
	if o.Reference != nil {
		reference = *o.Reference
	}
	return size, reference
}

// referenceFor is repeatable, yet differs between pushes: a handset would join
// the segments of two that shared one.
func referenceFor(push []byte) uint16 {
	var sum byte
	for _, octet := range push {
		sum = sum*31 + octet
	}
	return uint16(sum)
}

func (o Options) coding() byte {
	if o.Coding == nil {
		return 0x04
	}
	return *o.Coding
}

func (o Options) destination() (sms.Address, error) {
	if o.To == "" {
		return sms.Address{}, ErrNoRecipient
	}
	return sms.ParseAddress(o.To)
}

func (o Options) smsSubmit(content sms.Content) (pdu []byte, length int, err error) {
	submit := sms.Submit{Content: content}
	if submit.Destination, err = o.destination(); err != nil {
		return nil, 0, err
	}
	prefix, err := editSMSC(nil, o.SMSC)
	if err != nil {
		return nil, 0, err
	}
	pdu, err = submit.AppendBinary(prefix)
	return pdu, len(pdu) - len(prefix), err
}

func (o Options) smsDeliver(content sms.Content) ([]byte, error) {
	from, err := sms.ParseAddress(cmp.Or(o.Source, number.DefaultOriginator))
	if err != nil {
		return nil, fmt.Errorf("source: %w", err)
	}
	prefix, err := editSMSC(nil, o.SMSC)
	if err != nil {
		return nil, err
	}
	deliver := sms.Deliver{Originator: from, Timestamp: o.Timestamp, Content: content}
	if o.Timestamp.IsZero() {
		deliver.Timestamp = time.Now()
	}
	return deliver.AppendBinary(prefix)
}

func (o Options) submitSM(content sms.Content, sequence int) ([]byte, error) {
	to, err := o.destination()
	if err != nil {
		return nil, err
	}
	var from sms.Address
	if o.Source != "" {
		if from, err = sms.ParseAddress(o.Source); err != nil {
			return nil, fmt.Errorf("source: %w", err)
		}
	}
	address := func(a sms.Address) smpp.Address {
		return smpp.Address{TON: a.Type >> 4 & 7, NPI: a.Type & 0x0F, Addr: a.Value}
	}
	m := &smpp.Message{Source: address(from), Destination: address(to), DataCoding: content.Coding, ShortMessage: content.Data}
	if content.HasHeader {
		m.ESMClass = smpp.ESMUDHI
	}
	return frameSMPP(submitHeader(sequence), m)
}
