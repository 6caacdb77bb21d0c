package sms

import (
	"fmt"

	"github.com/pushd/pushd/dcs"
)

// The first octet of a TPDU (TS 23.040 9.2.2.1 to 9.2.2.3).
const (
	typeBits         = 0x03
	typeDeliver      = 0x00
	typeSubmit       = 0x01
	typeStatusReport = 0x02

	bitNoMore           = 0x04
	bitRejectDuplicates = 0x04
	bitLoopPrevention   = 0x08
	bitStatusReport     = 0x20
	bitForCommand       = 0x20
	bitHeader           = 0x40
	bitReplyPath        = 0x80
)

// TPDU is a [*Deliver], a [*Submit] or a [*StatusReport]. More types may be added.
type TPDU interface {
	// AppendBinary appends the TPDU, without an SMSC address. On an error it
	// returns dst as it was.
	AppendBinary(dst []byte) ([]byte, error)
	parse(r *tpduReader, first byte)
}

// ParseTPDU reads an SMS-DELIVER, an SMS-SUBMIT or an SMS-STATUS-REPORT; what a
// modem prints goes through [CutSMSC] first. The result shares memory with b. An
// error is a [*ParseError]. It comes with the fields before it, and any user data
// that is there, unless the type itself is at fault.
func ParseTPDU(b []byte) (TPDU, error) {
	r := &tpduReader{data: b}
	var t TPDU
	first := r.octet("the first octet")
	switch {
	case r.err != nil:
		return nil, r.err
	case first&typeBits == typeDeliver:
		t = new(Deliver)
	case first&typeBits == typeSubmit:
		t = new(Submit)
	case first&typeBits == typeStatusReport:
		t = new(StatusReport)
	default:
		r.fail(0, "TP-MTI is 3, which is reserved")
		return nil, r.err
	}
	t.parse(r, first)
	if left := len(b) - r.offset; left > 0 {
		r.fail(r.offset, fmt.Sprintf("TP-UDL ends the user data here, with %d of the octets left over", left))
	}
	return t, r.err
}

// Content is the part that the TPDUs have in common.
type Content struct {
	ProtocolID byte // TP-PID
	Coding     byte // TP-DCS: see package dcs
	HasHeader  bool // TP-UDHI: Data is for [ParseUserData]
	// Data is TP-UD, at most [MaxUserData] octets.
	Data []byte
	// Septets is TP-UDL where Coding selects the default alphabet, as dcs.Pack
	// returns it. Otherwise it is not used.
	Septets int
}

func (c *Content) countsSeptets() bool {
	coding := dcs.DecodeSMS(c.Coding)
	return coding.Alphabet == dcs.GSM7 && !coding.Compressed
}

func septetOctets(septets int) int { return (septets*7 + 7) / 8 }

func (c *Content) parseData(r *tpduReader) {
	size := int(r.octet("TP-UDL"))
	if c.countsSeptets() {
		c.Septets, size = size, septetOctets(size)
	}
	if size > MaxUserData {
		r.fail(r.offset-1, fmt.Sprintf("TP-UDL calls for %d octets, and a short message holds %d", size, MaxUserData))
	}
	if r.err == nil {
		c.Data = r.data[r.offset:min(r.offset+size, len(r.data))]
	}
	r.take(size, "TP-UD")
}

func (c *Content) appendData(dst []byte) ([]byte, error) {
	length := len(c.Data)
	if length > MaxUserData {
		return nil, fmt.Errorf("%w: %d octets of user data, and a short message holds %d", ErrTooLong, length, MaxUserData)
	}
	if c.countsSeptets() {
		if c.Septets < 0 || septetOctets(c.Septets) != length {
			return nil, fmt.Errorf("sms: coding 0x%02X is 7-bit text, and %d septets do not fill %d octets", c.Coding, c.Septets, length)
		}
		length = c.Septets
	}
	return append(append(dst, byte(length)), c.Data...), nil
}

func flag(set bool, bit byte) byte {
	if set {
		return bit
	}
	return 0
}

// tpduReader keeps its first error, after which it reads zeros.
type tpduReader struct {
	data   []byte
	offset int
	err    error
}

func (r *tpduReader) fail(offset int, reason string) {
	if r.err == nil {
		r.err = &ParseError{Offset: offset, Reason: reason, inTPDU: true}
	}
}

func (r *tpduReader) take(n int, field string) []byte {
	if left := len(r.data) - r.offset; n > left {
		r.fail(r.offset, fmt.Sprintf("%s is cut short, at %d of %d octets", field, left, n))
	}
	if r.err != nil {
		return make([]byte, n)
	}
	r.offset += n
	return r.data[r.offset-n : r.offset : r.offset]
}

func (r *tpduReader) octet(field string) byte { return r.take(1, field)[0] }

func (r *tpduReader) address(field string) Address {
	start := r.offset
	count := int(r.octet(field))
	if count > maxDigits {
		r.fail(start, fmt.Sprintf("%s has %d digits, and the most is %d", field, count, maxDigits))
	}
	r.offset = start
	octets := r.take(2+(count+1)/2, field)
	if r.err != nil {
		return Address{}
	}
	return unpackAddress(octets[1], octets[2:], count)
}
