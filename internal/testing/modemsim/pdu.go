package modemsim

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// The first octet of a TPDU (TS 23.040, 9.2.3).
const (
	typeMask      = 0x03
	typeDeliver   = 0x00
	typeSubmit    = 0x01
	typeReport    = 0x02
	noMoreToSend  = 0x04
	reportRequest = 0x20
	hasHeader     = 0x40
)

const (
	international = 0x91
	unknownType   = 0x81
)

// StatusReport returns an SMS-STATUS-REPORT (TS 23.040, 9.2.2.3).
func StatusReport(reference byte, recipient string, status byte) []byte {
	return statusReport(0, reference, recipient, status)
}

func statusReport(second int, reference byte, recipient string, status byte) []byte {
	at := timestamp(second)
	return slices.Concat([]byte{typeReport | noMoreToSend, reference}, address(recipient), at, at, []byte{status})
}

// timestamp encodes a second of the network's own clock, in UTC (9.2.3.11).
func timestamp(second int) []byte {
	return semiOctets(time.Date(2026, 1, 2, 3, 4, second, 0, time.UTC).Format("060102150405") + "00")
}

// Deliver returns an SMS-DELIVER (9.2.2.1) with ASCII text, in UCS-2.
func Deliver(sender, text string) []byte {
	tpdu := slices.Concat([]byte{typeDeliver | noMoreToSend}, address(sender), []byte{0, 0x08}, timestamp(0), []byte{byte(2 * len(text))})
	for _, letter := range []byte(text) {
		tpdu = append(tpdu, 0, letter)
	}
	return tpdu
}

// address encodes a number behind its count of digits (9.1.2.5).
func address(number string) []byte {
	digits, plus := strings.CutPrefix(number, "+")
	return append([]byte{byte(len(digits)), byte(either(plus, international, unknownType))}, semiOctets(digits)...)
}

func semiOctets(digits string) (field []byte) {
	for pair := range slices.Chunk([]byte(digits), 2) {
		pair = append(pair, 0x0F)
		field = append(field, pair[1]<<4|pair[0]&0x0F)
	}
	return field
}

// number reads a type of address and its digits.
func number(field []byte) string {
	if len(field) == 0 {
		return ""
	}
	digits := either(field[0] == international, "+", "")
	for _, pair := range field[1:] {
		digits += fmt.Sprintf("%x%x", pair&0x0F, pair>>4)
	}
	return strings.TrimSuffix(digits, "f")
}

// lengthAndPDU ends a result that has a PDU. The length leaves out the service centre.
func lengthAndPDU(tpdu []byte) string {
	centre := address(ServiceCentre)[1:]
	return fmt.Sprintf("%d\r\n%02X%X%X", len(tpdu), len(centre), centre, tpdu)
}

// fields reads a PDU from its start, and gives zeros beyond its end.
type fields struct {
	rest  []byte
	short bool
}

func (f *fields) take(n int) []byte {
	if n > len(f.rest) {
		f.short = true
		return make([]byte, n)
	}
	field := f.rest[:n]
	f.rest = f.rest[n:]
	return field
}

func (f *fields) octet() int { return int(f.take(1)[0]) }

// parseSubmit reads what follows the prompt of AT+CMGS=length (9.2.2.2).
func parseSubmit(input string, length int) (Submit, error) {
	pdu, err := hex.DecodeString(input)
	if err != nil {
		return Submit{}, err
	}
	s, f := Submit{PDU: pdu}, fields{rest: pdu}
	s.ServiceCentre = number(f.take(f.octet()))
	s.TPDU = f.rest
	first := f.octet()
	s.WantsReport = first&reportRequest != 0
	f.octet() // TP-MR
	digits := f.octet()
	s.To = number(f.take(1 + (digits+1)/2))
	f.octet() // TP-PID
	coding := f.octet()
	s.Validity = f.take([]int{0, 7, 1, 7}[first>>3&3])
	size := f.octet()
	if coding&0x8C == 0 || coding&0xF4 == 0xF0 { // septets: TS 23.038, 4
		size = (size*7 + 7) / 8
	}
	s.UserData = f.take(size)
	switch {
	case len(s.TPDU) != length:
		return s, fmt.Errorf("the TPDU has %d octets", len(s.TPDU))
	case first&typeMask != typeSubmit:
		return s, errors.New("it is no SMS-SUBMIT")
	case f.short || len(f.rest) > 0:
		return s, errors.New("the TPDU does not end where TP-UDL says")
	case digits > 20 || digits != len(strings.TrimPrefix(s.To, "+")):
		return s, errors.New("TP-DA has a wrong length")
	case size > 140:
		return s, errors.New("TP-UD has more than 140 octets")
	case first&hasHeader != 0 && (size == 0 || int(s.UserData[0]) >= size):
		return s, errors.New("the header is longer than TP-UD")
	}
	return s, nil
}
