package imssim

import (
	"errors"
	"fmt"
	"strings"
)

// Message types (TS 24.011 8.2.2).
const (
	rpDataToPhone    = 1
	rpAckFromPhone   = 2
	rpAckToPhone     = 3
	rpErrorFromPhone = 4
	rpErrorToPhone   = 5
	rpSMMA           = 6
)

// readRP fills in what the body says (TS 24.011 7.3).
func (m *Message) readRP() error {
	if len(m.RP) < 2 {
		return errors.New("its body is too short")
	}
	m.Reference = m.RP[1]
	if m.RP[0] == rpAckToPhone || m.RP[0] == rpErrorToPhone {
		return nil
	}
	centre, rest := cutElement(m.RP[2:])
	destination, rest := cutElement(rest)
	m.TPDU, rest = cutElement(rest)
	switch {
	case m.RP[0] != rpDataToPhone:
		return fmt.Errorf("a phone takes no RP message of type %d", m.RP[0])
	case len(centre) < 2 || len(centre) > 11 || len(destination) > 0:
		return errors.New("RP-DATA must name the service centre, and no destination")
	case len(m.TPDU) < 2 || len(rest) > 0:
		return errors.New("RP-User-Data has the wrong length")
	}
	m.ServiceCentre = number(centre)
	return m.readDeliver()
}

// readDeliver reads an SMS-DELIVER (TS 23.040 9.2.2.1).
func (m *Message) readDeliver() error {
	const typeBits, deliver, hasHeader, defaultAlphabet, ucs2 = 0x03, 0x00, 0x40, 0x00, 0x08
	pid := 3 + (int(m.TPDU[1])+1)/2
	length := pid + 2 + 7 // after TP-PID, TP-DCS and TP-SCTS
	if m.TPDU[0]&typeBits != deliver || len(m.TPDU) <= length {
		return errors.New("the TPDU is no SMS-DELIVER")
	}
	m.Sender, m.DCS, m.UserData = number(m.TPDU[2:pid]), m.TPDU[pid+1], m.TPDU[length+1:]
	if m.TPDU[0]&hasHeader == 0 && m.DCS != defaultAlphabet && m.DCS != ucs2 {
		return errors.New("the TPDU has neither a header nor plain text")
	}
	octets := int(m.TPDU[length])
	if m.DCS == defaultAlphabet {
		octets = (octets*7 + 7) / 8
	}
	if len(m.UserData) != octets || len(m.UserData) > 140 {
		return errors.New("TP-UD has the wrong length")
	}
	return nil
}

// cutElement splits off a value that follows its length. Both results are empty if it overruns.
func cutElement(data []byte) (value, rest []byte) {
	if len(data) == 0 || len(data) <= int(data[0]) {
		return nil, nil
	}
	return data[1:][:data[0]], data[1:][data[0]:]
}

// number reads a type of address and the swapped digits after it.
func number(address []byte) string {
	var digits []byte
	if address[0] == 0x91 {
		digits = append(digits, '+')
	}
	for _, pair := range address[1:] {
		digits = fmt.Appendf(digits, "%x%x", pair&0x0F, pair>>4)
	}
	return strings.TrimSuffix(string(digits), "f")
}

// rpAnswer is the RP-ACK or RP-ERROR that an action calls for.
func rpAnswer(reference byte, action Action) []byte {
	// RP-User-Data holds an SMS-DELIVER-REPORT, which in an error has TP-FCS (TS 23.040 9.2.2.1a).
	body, report := []byte{rpAckFromPhone, reference}, []byte{0x41, 2, 0, 0}
	if action.Cause != 0 {
		body, report = []byte{rpErrorFromPhone, reference, 1, action.Cause}, []byte{0x41, 3, 0, 0xFF, 0}
	}
	if action.Report {
		return append(body, report...)
	}
	return body
}
