// Package rp reads and writes the messages of the short message relay protocol
// (3GPP TS 24.011 7.3 and 8.2), which carry a TPDU between a phone and the network.
// In SMS over IMS, one is the body of a SIP MESSAGE.
package rp

import (
	"fmt"
	"math"

	"github.com/pushd/pushd/sms"
)

// Type is RP-MTI (8.2.2). MS is the phone.
type Type byte

// The types of message.
const (
	DataFromMS Type = iota
	DataToMS
	AckFromMS
	AckToMS
	ErrorFromMS
	ErrorToMS
	SMMA // the phone has memory again
)

// String gives the message's name and direction.
func (t Type) String() string {
	if t > SMMA {
		return fmt.Sprintf("reserved RP type %d", byte(t))
	}
	return [...]string{"RP-DATA", "RP-ACK", "RP-ERROR", "RP-SMMA"}[t/2] + [...]string{" from the phone", " to the phone"}[t%2]
}

// IsData reports whether t is RP-DATA, in either direction.
func (t Type) IsData() bool { return t == DataFromMS || t == DataToMS }

func (t Type) isError() bool { return t == ErrorFromMS || t == ErrorToMS }

// userDataID marks RP-User-Data where it is optional (8.2.5.3).
const userDataID = 0x41

// Message is any RP message. Fields that its Type does not have are not written.
type Message struct {
	Type      Type
	Reference byte
	// RP-DATA names the service centre as Originator on its way to the phone, and
	// as Destination on its way from it. The other is zero.
	Originator, Destination sms.Address
	Cause                   Cause // of RP-ERROR
	// Diagnostic may follow Cause. TPDU is RP-User-Data, which in RP-ACK and RP-ERROR
	// is an optional SMS-DELIVER-REPORT or SMS-SUBMIT-REPORT.
	Diagnostic, TPDU []byte
}

// AppendBinary appends the message. On an error it returns dst as it was.
func (m Message) AppendBinary(dst []byte) ([]byte, error) {
	switch {
	case m.Type > SMMA:
		return dst, fmt.Errorf("rp: type %d is reserved", byte(m.Type))
	case m.Cause > causeBits:
		return dst, fmt.Errorf("rp: cause %d does not fit in 7 bits", byte(m.Cause))
	case max(len(m.TPDU), 1+len(m.Diagnostic)) > math.MaxUint8:
		return dst, fmt.Errorf("rp: a TPDU of %d octets or a diagnostic of %d is too long for its length octet", len(m.TPDU), len(m.Diagnostic))
	}
	out := dst
	out = append(out, byte(m.Type), m.Reference)
	if m.Type.IsData() {
		for _, address := range [...]sms.Address{m.Originator, m.Destination} {
			var err error
			out, err = sms.AppendSMSC(out, address) // a modem's prefix is this same element
			if err != nil {
				return dst, fmt.Errorf("rp: %w", err)
			}
		}
		return appendElement(out, m.TPDU), nil
	}
	if m.Type.isError() {
		out = appendElement(out, append([]byte{byte(m.Cause)}, m.Diagnostic...))
	}
	if m.Type != SMMA && len(m.TPDU) > 0 {
		out = appendElement(append(out, userDataID), m.TPDU)
	}
	return out, nil
}

func appendElement(dst, value []byte) []byte { return append(append(dst, byte(len(value))), value...) }
