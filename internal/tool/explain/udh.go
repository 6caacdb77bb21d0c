package explain

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
)

const portSecurePush = 2949

var portNames = map[uint64]string{
	wdp.PortPush: "WAP push", portSecurePush: "secure WAP push", wdp.PortWSP: "connectionless WSP", 9204: "vCard", 9205: "vCalendar",
}

// elementNames holds the elements of TS 23.040 9.2.3.24 that are only named.
var elementNames = map[sms.ElementID]string{
	0x01: "Message waiting", 0x06: "SMSC control", 0x07: "Header source", 0x0A: "Text formatting",
	0x24: "Single shift table", 0x25: "Locking shift table",
}

// readUserData lays out a user data header (TS 23.040 9.2.3.24).
func (s *segment) readUserData(octets []byte) {
	n := newNode(KindUDH, "User data", octets)
	data, err := sms.ParseUserData(octets)
	n.failSMS(err)
	s.userData, s.header = n, data.Header
	n.addLength(1, "Header length", "")
	for _, e := range data.Header {
		n.addElement(e)
	}
	n.addInner(len(data.Payload), "Payload")
	if c, ok := data.Header.Concat(); ok {
		n.Title += fmt.Sprintf(", segment %d of %d", c.Number, c.Total)
	}
	n.seal = func(octets, payload []byte) ([]byte, error) {
		header := slices.Clone(octets[:len(octets)-len(n.inner)])
		header[0] = byte(len(header) - 1)
		return append(header, payload...), nil
	}
}

func (n *node) addElement(e sms.Element) {
	at := n.next + 2
	part := func(size int, name string, meanings map[uint64]string) {
		v := bigEndian(n.octets[at : at+size])
		n.put(Field{at, size, 1, name, strconv.FormatUint(v, 10), meanings[v]}, editNumber)
		at += size
	}
	size := len(e.Data)
	if _, ok := (sms.Header{e}).Ports(); ok {
		n.add(2+size, "Ports", fmt.Sprintf("%d-bit", 4*size), "", nil)
		part(size/2, "Destination port", portNames)
		part(size/2, "Source port", portNames)
		return
	}
	if _, ok := (sms.Header{e}).Concat(); ok {
		n.add(2+size, "Concatenation", fmt.Sprintf("%d-bit reference", 8*(size-2)), "", nil)
		part(size-2, "Reference", nil)
		part(1, "Segments", nil)
		part(1, "Segment", nil)
		return
	}
	meaning := elementNames[e.ID]
	if isConcat(e) || e.ID == sms.ElementPorts8 || e.ID == sms.ElementPorts16 {
		meaning = "of the wrong length or out of range, so ignored"
	}
	n.add(2+size, fmt.Sprintf("Element 0x%02X", byte(e.ID)), spaced(e.Data), meaning, func(old []byte, value string) ([]byte, error) {
		data, err := editHex(nil, value)
		return append([]byte{old[0], byte(len(data))}, data...), err
	})
}

func isConcat(e sms.Element) bool { return e.ID == sms.ElementConcat8 || e.ID == sms.ElementConcat16 }
