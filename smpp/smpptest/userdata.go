package smpptest

import (
	"fmt"
	"slices"

	"github.com/pushd/pushd/smpp"
)

// Sizes in a user data header (3GPP TS 23.040, 9.2.3.24). These checks share no
// code with the sms package, so that they can catch its mistakes.
const (
	smsOctets       = 140
	maxSegments     = 255
	portsElement    = 6
	concat8Element  = 5
	concat16Element = 6
)

// checkUserData checks that m can be sent over the air.
func checkUserData(m *smpp.Message) *Violation {
	data := m.UserData()
	elements, segment, v := impliedElements(m)
	if v != nil {
		return v
	}
	implied := 0
	if m.ESMClass&smpp.ESMUDHI != 0 {
		if elements > 0 {
			return violation(smpp.StatusTLVNotAllowed, "SAR or port TLVs beside a user data header")
		}
		if segment, v = checkUDH(data); v != nil {
			return v
		}
	} else if elements > 0 {
		implied = 1 + elements
	}

	limit := smsOctets
	if len(m.ShortMessage) == 0 && !segment {
		// The SMSC splits a message_payload itself.
		limit = implied + maxSegments*(smsOctets-1-elements-concat8Element)
	}
	if size := sizeOnAir(m); implied+size > limit {
		return violation(smpp.StatusInvalidMessageLength,
			fmt.Sprintf("%d octets of user data and %d of header for the TLVs exceed %d", size, implied, limit))
	}
	return nil
}

// sizeOnAir returns the octets that m's user data takes once the SMSC has packed any
// septets, which SMPP carries one to an octet. Its header must have been checked.
func sizeOnAir(m *smpp.Message) int {
	data, header := m.UserData(), 0
	if m.ESMClass&smpp.ESMUDHI != 0 {
		header = 1 + int(data[0])
	}
	text := data[header:]
	if !isSevenBit(m.DataCoding) || slices.ContainsFunc(text, func(octet byte) bool { return octet > 0x7F }) {
		return len(data)
	}
	return header + (len(text)*7+7)/8
}

// isSevenBit follows SMPP 3.4 clause 5.2.19 below 0x10, and TS 23.038 clause 4 from there.
func isSevenBit(coding byte) bool {
	const smscDefault, ia5 = 0x00, 0x01
	const compressed, alphabet, eightBit = 0x20, 0x0C, 0x04
	switch {
	case coding < 0x10:
		return coding == smscDefault || coding == ia5
	case coding < 0x80:
		return coding&(compressed|alphabet) == 0
	case coding >= 0xF0:
		return coding&eightBit == 0
	}
	return coding >= 0xC0 && coding < 0xE0 // message waiting
}

// impliedElements returns the size of the header elements that the port and SAR
// TLVs become, and whether they make m a segment. A reference above 255 needs
// the 16-bit element.
func impliedElements(m *smpp.Message) (size int, segment bool, v *Violation) {
	_, hasSource := m.TLV(smpp.TagSourcePort)
	_, hasDestination := m.TLV(smpp.TagDestinationPort)
	if hasSource || hasDestination {
		size = portsElement
	}
	reference, hasReference := m.TLV(smpp.TagSARMsgRefNum)
	total, hasTotal := m.TLV(smpp.TagSARTotalSegments)
	number, hasNumber := m.TLV(smpp.TagSARSegmentSeqnum)
	switch {
	case !hasReference && !hasTotal && !hasNumber:
		return size, false, nil
	case !hasReference || !hasTotal || !hasNumber:
		return 0, false, violation(smpp.StatusMissingTLV, "the three SAR TLVs must come together")
	case reference[0] == 0:
		size += concat8Element
	default:
		size += concat16Element
	}
	return size, true, checkSegment(smpp.StatusInvalidTLVValue, total[0], number[0])
}

// checkUDH checks the header at the start of data, and reports whether it makes
// the message a segment.
func checkUDH(data []byte) (segment bool, v *Violation) {
	const concat8, ports8, ports16, concat16 = 0x00, 0x04, 0x05, 0x08
	const status = smpp.StatusInvalidESMClass
	if len(data) == 0 || int(data[0]) >= len(data) {
		return false, violation(status, "the user data header is longer than the user data")
	}
	for rest := data[1 : 1+int(data[0])]; len(rest) > 0; {
		if len(rest) < 2 || int(rest[1]) > len(rest)-2 {
			return false, violation(status, fmt.Sprintf("element 0x%02X runs past the user data header", rest[0]))
		}
		id, value := rest[0], rest[2:2+int(rest[1])]
		rest = rest[2+len(value):]

		want := len(value)
		switch id {
		case ports8:
			want = 2
		case concat8:
			want = 3
		case ports16, concat16:
			want = 4
		}
		if len(value) != want {
			return false, violation(status, fmt.Sprintf("element 0x%02X has %d octets, not %d", id, len(value), want))
		}
		if id == concat8 || id == concat16 {
			if v := checkSegment(status, value[want-2], value[want-1]); v != nil {
				return false, v
			}
			segment = true
		}
	}
	return segment, nil
}

func checkSegment(status smpp.Status, total, number uint8) *Violation {
	if number == 0 || number > total {
		return violation(status, fmt.Sprintf("there is no segment %d of %d", number, total))
	}
	return nil
}
