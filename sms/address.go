package sms

import (
	"fmt"
	"strings"

	"github.com/pushd/pushd/dcs"
)

// Types of address (TS 23.040 9.1.2.5).
const (
	typeUnknown       = 0x81
	typeInternational = 0x91
	typeAlphanumeric  = 0xD0
	numberTypeBits    = 0x70

	maxDigits  = 20
	semiOctets = "0123456789*#abc" // 9.1.2.3; 0xF fills the last octet
)

// Address is a sender, a recipient or an SMSC (TS 23.040 9.1.2.5).
type Address struct {
	// Type holds the type of number and the numbering plan: 0x91 is
	// international, 0x81 unknown and 0xD0 alphanumeric.
	Type byte
	// Value is up to 20 digits without a plus sign, or a name of up to 11 characters.
	Value string
}

// ParseAddress reads a number, international if it has a plus sign, or else a name.
func ParseAddress(s string) (Address, error) {
	a := Address{typeAlphanumeric, s}
	if digits, ok := strings.CutPrefix(s, "+"); ok {
		a = Address{typeInternational, digits}
	} else if strings.Trim(s, "0123456789*#") == "" {
		a.Type = typeUnknown
	}
	if a.Value == "" {
		return Address{}, fmt.Errorf("sms: the address %q is empty", s)
	}
	if _, err := a.AppendBinary(nil); err != nil {
		return Address{}, err
	}
	return a, nil
}

// String returns the value, behind a plus sign if it is international.
func (a Address) String() string {
	if a.Type&numberTypeBits == typeInternational&numberTypeBits {
		return "+" + a.Value
	}
	return a.Value
}

func (a Address) isName() bool { return a.Type&numberTypeBits == typeAlphanumeric&numberTypeBits }

// AppendBinary appends a as TP-OA or TP-DA, whose length counts semi-octets.
func (a Address) AppendBinary(dst []byte) ([]byte, error) {
	octets, count, err := a.pack()
	if err != nil {
		return dst, err
	}
	if count > maxDigits {
		return dst, fmt.Errorf("sms: the address %q is over the limit of %d digits or 11 characters", a.Value, maxDigits)
	}
	return append(append(dst, byte(count), a.Type), octets...), nil
}

func (a Address) pack() (octets []byte, count int, err error) {
	if a.isName() {
		septets, err := dcs.EncodeGSM7(a.Value)
		if err != nil {
			return nil, 0, fmt.Errorf("sms: the address %q: %w", a.Value, err)
		}
		octets, _, err = dcs.Pack(nil, septets)
		return octets, (len(septets)*7 + 3) / 4, err
	}
	for i, c := range a.Value {
		digit := strings.IndexRune(semiOctets, c)
		switch {
		case digit < 0:
			return nil, 0, fmt.Errorf("sms: the number %q holds %q, which is not a digit", a.Value, c)
		case i%2 == 0:
			octets = append(octets, 0xF0|byte(digit))
		default:
			octets[i/2] = octets[i/2]&0x0F | byte(digit)<<4
		}
	}
	return octets, len(a.Value), nil
}

// unpackAddress reads count semi-octets, for which octets is long enough.
func unpackAddress(kind byte, octets []byte, count int) Address {
	a := Address{Type: kind}
	if a.isName() {
		septets, _ := dcs.Unpack(octets, 0, count*4/7)
		a.Value, _ = dcs.DecodeGSM7(septets)
		return a
	}
	for i := range count {
		if digit := int(octets[i/2] >> (i % 2 * 4) & 0x0F); digit < len(semiOctets) {
			a.Value += semiOctets[digit : digit+1]
		}
	}
	return a
}

// AppendSMSC appends the SMSC's address that a modem expects before a TPDU (TS
// 27.005 3.1). The zero Address is the single octet 00: use the SIM's.
func AppendSMSC(dst []byte, smsc Address) ([]byte, error) {
	if smsc == (Address{}) {
		return append(dst, 0), nil
	}
	out, err := smsc.AppendBinary(dst)
	if err == nil {
		out[len(dst)] = byte(len(out) - len(dst) - 1) // this length counts octets
	}
	return out, err
}

// CutSMSC separates a modem's PDU into the SMSC's address, which is zero if
// none is given, and the TPDU. An error is a [*ParseError].
func CutSMSC(pdu []byte) (smsc Address, tpdu []byte, err error) {
	r := tpduReader{data: pdu}
	size := int(r.octet("the SMSC address"))
	if size > 1+maxDigits/2 {
		r.fail(0, fmt.Sprintf("the SMSC address has length %d, and the most is %d", size, 1+maxDigits/2))
	}
	r.offset = 0
	field := r.take(1+size, "the SMSC address")
	if r.err != nil {
		return Address{}, nil, r.err
	}
	if size > 0 {
		smsc = unpackAddress(field[1], field[2:], 2*(size-1))
	}
	return smsc, pdu[r.offset:], nil
}
