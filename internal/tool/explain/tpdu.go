package explain

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/duration"
	"github.com/pushd/pushd/sms"
)

const timestampSize = 7

// TS 23.040 9.1.2.5; SMPP numbers them alike.
var (
	numberTypes    = map[byte]string{0: "unknown type", 1: "international", 2: "national", 3: "network specific", 4: "subscriber", 5: "alphanumeric", 6: "abbreviated"}
	numberingPlans = map[byte]string{0: "unknown plan", 1: "E.164", 3: "X.121", 4: "telex", 8: "national plan", 9: "private plan"}
)

// bit is a flag in a TPDU's first octet.
type bit struct {
	mask          byte
	name, off, on string
}

var (
	moreBit   = bit{0x04, "TP-MMS", "more messages are waiting", "no more messages"}
	loopBit   = bit{0x08, "TP-LP", "", "forwarded or spawned"}
	headerBit = bit{0x40, "TP-UDHI", "no header", "user data has a header"}
	replyBit  = bit{0x80, "TP-RP", "", "reply path"}

	deliverBits = []bit{moreBit, loopBit, {0x20, "TP-SRI", "", "the sender gets a status report"}, headerBit, replyBit}
	submitBits  = []bit{{0x04, "TP-RD", "", "reject duplicates"}, {0x20, "TP-SRR", "", "status report requested"}, headerBit, replyBit}
	reportBits  = []bit{moreBit, loopBit, {0x20, "TP-SRQ", "on an SMS-SUBMIT", "on an SMS-COMMAND"}, headerBit}
)

// readTPDU lays out what package sms reads.
func readTPDU(pdu []byte, prefixed bool) *segment {
	n := newNode(KindTPDU, "TPDU", pdu)
	s := &segment{carrier: n}
	if prefixed {
		smsc, rest, err := sms.CutSMSC(pdu)
		if n.failSMS(err) {
			return s
		}
		meaning := ""
		if smsc.Value == "" {
			meaning = "the SIM's own"
		}
		n.add(len(pdu)-len(rest), "SMSC", smsc.String(), meaning, editSMSC)
	}
	s.start = n.next
	parsed, err := sms.ParseTPDU(n.rest())
	n.failSMS(err)
	switch t := parsed.(type) {
	case *sms.Deliver:
		s.isDeliver = true
		n.addFirstOctet("SMS-DELIVER", deliverBits)
		s.readAddress("TP-OA", t.Originator)
		n.addProtocolID()
		n.addOctet("TP-DCS", describeCoding)
		n.addTimestamp("TP-SCTS", t.Timestamp, "")
		s.odd = s.odd || t.Timestamp.IsZero()
		s.readContent(&t.Content)
	case *sms.Submit:
		s.isSubmit = true
		n.addFirstOctet("SMS-SUBMIT", submitBits)
		n.addNumber(1, "TP-MR", "")
		s.readAddress("TP-DA", t.Destination)
		n.addProtocolID()
		n.addOctet("TP-DCS", describeCoding)
		n.addValidity(t)
		s.readContent(&t.Content)
	case *sms.StatusReport:
		s.readStatusReport(t)
	}
	return s
}

func (n *node) failSMS(err error) bool {
	if e, ok := errors.AsType[*sms.ParseError](err); ok {
		n.fail(n.next+e.Offset, e.Reason)
	}
	return err != nil
}

func (n *node) addFirstOctet(title string, bits []bit) {
	n.Title = title
	first, at := byte(n.peek(1)), n.next
	n.add(1, "TP-MTI", title, "", nil)
	for _, b := range bits {
		f := Field{at, 1, 1, b.name, "0", b.off}
		if first&b.mask != 0 {
			f.Value, f.Meaning = "1", b.on
		}
		n.put(f, func(old []byte, value string) ([]byte, error) {
			set, err := parseNumber(value, 1)
			return []byte{old[0]&^b.mask | byte(set)*b.mask}, err
		})
	}
}

func (s *segment) readAddress(name string, a sms.Address) {
	n := s.carrier
	meaning := strings.Trim(numberTypes[a.Type>>4&7]+", "+numberingPlans[a.Type&0x0F], ", ")
	n.add(2+(int(n.peek(1))+1)/2, name, a.String(), meaning, editAddress)
	s.parties, s.odd = a.String(), a.Type&0x80 == 0
}

func (n *node) addProtocolID() { n.addOctet("TP-PID", func(byte) string { return "" }) }

func (n *node) addTimestamp(name string, t time.Time, meaning string) {
	value := t.Format(time.RFC3339)
	if t.IsZero() {
		value, meaning = "", "not a date"
	}
	n.add(timestampSize, name, value, meaning, editTimestamp)
}

func (n *node) addValidity(t *sms.Submit) {
	switch {
	case t.ValidFor != 0:
		n.add(1, "TP-VP", t.ValidFor.String(), "relative", editValidFor)
	case !t.ValidUntil.IsZero():
		n.addTimestamp("TP-VP", t.ValidUntil, "absolute")
	case t.EnhancedValidity != nil:
		n.add(timestampSize, "TP-VP", spaced(t.EnhancedValidity), "enhanced", editHex)
	}
}

func (s *segment) readContent(c *sms.Content) {
	n := s.carrier
	s.coding, s.hasHeader = c.Coding, c.HasHeader
	coding := dcs.DecodeSMS(c.Coding)
	s.isText, s.packed = coding.Alphabet != dcs.EightBit, coding.Alphabet == dcs.GSM7 && !coding.Compressed
	unit := "octets"
	if s.packed {
		unit = "septets"
	}
	n.addLength(1, "TP-UDL", unit)
	at := n.next
	n.addInner(len(c.Data), "TP-UD")
	if text, ok := textOf(c, coding); ok && n.inner != nil {
		n.put(Field{at, len(c.Data), 1, "Text", text, ""}, nil)
	}
	n.inner = c.Data    // even if cut short
	padding := n.rest() // of a status report
	n.seal = func(pdu, userData []byte) ([]byte, error) {
		length := len(userData)
		if s.packed {
			length = c.Septets
		}
		return slices.Concat(pdu[:len(pdu)-len(padding)-len(c.Data)-1], []byte{byte(length)}, userData, padding), nil
	}
}

func textOf(c *sms.Content, coding dcs.SMS) (string, bool) {
	header := 0
	if c.HasHeader && len(c.Data) > 0 {
		header = 1 + int(c.Data[0])
	}
	switch {
	case coding.Compressed || coding.Alphabet == dcs.EightBit || header > len(c.Data):
		return "", false
	case coding.Alphabet == dcs.UCS2:
		text, err := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Bytes(c.Data[header:])
		return string(text), err == nil
	}
	septets, err := dcs.Unpack(c.Data, header, c.Septets)
	if err != nil {
		return "", false
	}
	text, err := dcs.DecodeGSM7(septets)
	return text, err == nil
}

func describeCoding(octet byte) string {
	coding := dcs.DecodeSMS(octet)
	text := coding.Alphabet.String()
	if coding.Class != dcs.NoClass {
		text += ", " + coding.Class.String()
	}
	if coding.Compressed {
		text += ", compressed"
	}
	return text
}

func editAddress(_ []byte, value string) ([]byte, error) {
	address, err := sms.ParseAddress(value)
	if err != nil {
		return nil, err
	}
	return address.AppendBinary(nil)
}

func editSMSC(_ []byte, value string) (octets []byte, err error) {
	var address sms.Address
	if value != "" {
		if address, err = sms.ParseAddress(value); err != nil {
			return nil, err
		}
	}
	return sms.AppendSMSC(nil, address)
}

func editTimestamp(_ []byte, value string) ([]byte, error) {
	t, err := time.Parse(time.RFC3339, value)
	if err != nil || t.Nanosecond() != 0 {
		return nil, errors.New("want a time such as 2026-01-02T15:04:05+02:00")
	}
	return validityOctets(sms.Submit{ValidUntil: t}, timestampSize)
}

func editValidFor(_ []byte, value string) ([]byte, error) {
	d, err := duration.Parse(value)
	if err != nil || d <= 0 {
		return nil, fmt.Errorf("want a period such as %v", 72*time.Hour)
	}
	pdu, err := (&sms.Submit{ValidFor: d}).AppendBinary(nil)
	if err != nil {
		return nil, err
	}
	written, _ := sms.ParseTPDU(pdu)
	if submit, ok := written.(*sms.Submit); ok && submit.ValidFor != d {
		return nil, fmt.Errorf("one octet cannot say %v; the next that it can is %v", d, submit.ValidFor)
	}
	return validityOctets(sms.Submit{ValidFor: d}, 1)
}

// validityOctets returns TP-VP, which in an empty message only TP-UDL follows.
func validityOctets(t sms.Submit, size int) ([]byte, error) {
	pdu, err := t.AppendBinary(nil)
	if err != nil {
		return nil, err
	}
	return pdu[len(pdu)-1-size : len(pdu)-1], nil
}
