// Package framing turns a push into submit_sm messages or TPDUs: it wraps the body in a
// WSP push and WDP ports, and segments it as the account asks. A text is only segmented.
package framing

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/smstext"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
	"github.com/pushd/pushd/wsppush"
)

var spelledMMS = wsppush.ContentTypeMMS.Spelled()

// Framer holds one push at a time, in buffers that it reuses. The same job and
// account always give the same octets, but for a relative validity_period.
type Framer struct {
	// MaxSegments is the most short messages that a push may need.
	MaxSegments int

	account   *config.Account
	datagram  wdp.Datagram
	segments  sms.Segments
	text      []smstext.Segment // nil unless a text is loaded
	reference uint16
	changes   []string

	message  smpp.Message
	wrapped  []byte
	userData []byte
	numbers  [8]byte // the values of the port and SAR TLVs
	validity validityCache
}

// Load wraps and segments an admitted job for an account.
func (f *Framer) Load(j *job.Job, account *config.Account) *job.Rejection {
	f.account, f.changes, f.text = account, nil, nil
	size := referenceSize(account.Framing)
	f.reference = 0
	if j.Reference != nil {
		f.reference = *j.Reference
	}
	if size == sms.Reference8 {
		f.reference &= 0xFF
	}
	if j.IsText() {
		return f.loadText(j.Text, size)
	}
	return f.loadPush(j, size)
}

func (f *Framer) loadPush(j *job.Job, size sms.ReferenceSize) *job.Rejection {
	f.wrap(j, j.Content)
	if j.IsMMS && j.Fit > 0 && f.datagram.SMSCount(size) > j.Fit {
		room := wdp.SMSCapacity(j.Fit, size) - (len(f.wrapped) - len(j.Content))
		if fitted, changes, ok := mms.Fit(j.Content, room); ok {
			f.changes = changes
			f.wrap(j, fitted)
		}
	}
	if count := f.datagram.SMSCount(size); count > f.MaxSegments {
		return &job.Rejection{Reason: bus.TooLarge, Detail: fmt.Sprintf(
			"the push is %d octets and needs %d segments; PUSHD_MAX_SEGMENTS allows %d, which hold %d",
			len(f.datagram.Payload), count, f.MaxSegments, wdp.SMSCapacity(f.MaxSegments, size))}
	}
	var err error
	if f.segments, err = f.datagram.ToSMS(size, f.reference); err != nil {
		return &job.Rejection{Reason: bus.TooLarge, Detail: err.Error()}
	}
	return nil
}

// referenceSize leaves room for the longer reference wherever the SMSC builds
// the header.
func referenceSize(framing config.Framing) sms.ReferenceSize {
	if framing == config.FramingUDH {
		return sms.Reference8
	}
	return sms.Reference16
}

func (f *Framer) wrap(j *job.Job, body []byte) {
	if j.IsDatagram() {
		f.datagram = wdp.Datagram{Source: j.Ports.Source, Destination: j.Ports.Destination, Payload: body}
		return
	}
	push := j.Envelope
	push.TransactionID, push.Body = byte(j.Sequence), body
	if f.account.ContentType == config.ContentTypeText {
		if push.ContentType == wsppush.ContentTypeMMS {
			push.ContentType = spelledMMS
		} else {
			push.ContentType = push.ContentType.Spelled()
		}
	}
	f.wrapped = push.Append(f.wrapped[:0])
	f.datagram = wdp.Push(f.wrapped)
}

// WSP returns a job's whole push, for a bearer that needs no segments.
func WSP(j *job.Job) []byte {
	push := j.Envelope
	push.TransactionID, push.Body = byte(j.Sequence), j.Content
	return push.Append(nil)
}

// Len returns how many submits the loaded push takes.
func (f *Framer) Len() int {
	if f.account.Framing == config.FramingPayload {
		return 1
	}
	if f.text != nil {
		return len(f.text)
	}
	return f.segments.Len()
}

// Changes says how Push-Fit altered the loaded push.
func (f *Framer) Changes() []string { return f.changes }

// Submit returns submit i, from 0, of the loaded job. It is valid until the
// next call.
func (f *Framer) Submit(j *job.Job, i int, now time.Time) *smpp.Message {
	account, m := f.account, &f.message
	*m = smpp.Message{
		ServiceType:    account.ServiceType,
		Source:         source(account, j.From),
		Destination:    destination(account, j),
		ESMClass:       account.Mode.Bits(),
		ValidityPeriod: f.validity.period(account.Validity, account.ValidUntil(j.Expiry, now), now),
		TLVs:           m.TLVs[:0],
	}
	if account.Receipts.Asks(i, f.Len()) {
		m.RegisteredDelivery = 1
	}
	if j.IsText() {
		f.putText(j.Text, i)
	} else {
		f.putPush(j, i)
	}
	m.TLVs = append(m.TLVs, account.TLVS...)
	return m
}

func (f *Framer) putPush(j *job.Job, i int) {
	m := &f.message
	m.DataCoding = cmp.Or(j.Coding, byte(f.account.DCS))
	switch f.account.Framing {
	case config.FramingSAR:
		m.ShortMessage = f.segments.Payload(i)
		f.addPorts()
		if f.Len() > 1 {
			f.addSAR(i)
		}
	case config.FramingPayload:
		f.addPorts()
		f.addTLV(smpp.TagMessagePayload, f.datagram.Payload)
	default:
		f.userData = f.segments.AppendUserData(f.userData[:0], i)
		m.ShortMessage = f.userData
		m.ESMClass |= smpp.ESMUDHI
	}
}

func (f *Framer) addPorts() {
	f.addTLV(smpp.TagSourcePort, binary.BigEndian.AppendUint16(f.numbers[0:0], f.datagram.Source))
	f.addTLV(smpp.TagDestinationPort, binary.BigEndian.AppendUint16(f.numbers[2:2], f.datagram.Destination))
}

func (f *Framer) addSAR(i int) {
	f.addTLV(smpp.TagSARMsgRefNum, binary.BigEndian.AppendUint16(f.numbers[4:4], f.reference))
	f.addTLV(smpp.TagSARTotalSegments, append(f.numbers[6:6], byte(f.Len())))
	f.addTLV(smpp.TagSARSegmentSeqnum, append(f.numbers[7:7], byte(i+1)))
}

func (f *Framer) addTLV(tag smpp.Tag, value []byte) {
	f.message.TLVs = append(f.message.TLVs, smpp.TLV{Tag: tag, Value: value})
}
