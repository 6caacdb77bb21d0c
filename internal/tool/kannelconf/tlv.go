package kannelconf

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// setTLVs takes the constants that name this SMSC.
func (c *configuration) setTLVs(a *account) {
	var tlvs []string
	for _, g := range c.byKind["smpp-tlv"] {
		if !g.has("const") || !slices.Contains(g.list("smsc-id"), a.smsc.text("smsc-id")) {
			continue
		}
		tlv, err := constantTLV(g)
		if err != nil {
			g.leaveOut(Differs, "It is not sent: "+err.Error()+".")
			continue
		}
		tlvs = append(tlvs, tlv)
	}
	a.setList("TLVS", tlvs)
}

// leaveOutUnsentTLVs follows the last account.
func (c *configuration) leaveOutUnsentTLVs() {
	for _, g := range c.byKind["smpp-tlv"] {
		switch {
		case !g.has("const"):
			g.leaveOut(Differs, "pushd sends only constant TLVs, and takes no meta-data.")
		case !g.has("smsc-id"):
			g.leaveOut(Unused, "Kannel 1.4.5 sends a const only to the SMSCs in its smsc-id. To send it, add it to an account's TLVS.")
		case !g.directives["const"].taken:
			g.leaveOut(Unused, "It is for no SMPP account of this file.")
		}
	}
}

func constantTLV(g *group) (string, error) {
	tag := g.integerOr("tag", -1)
	if tag < 0 || tag > 0xFFFF {
		return "", errors.New("its tag must be from 0 to 0xFFFF")
	}
	value, err := tlvValue(g.text("type"), g.text("const"), g.integerOr("length", 0))
	return fmt.Sprintf("0x%04X=%x", tag, value), err
}

func tlvValue(kind, constant string, length int) ([]byte, error) {
	switch kind {
	case "integer":
		n, err := strconv.ParseUint(constant, 10, 64)
		if err != nil || length < 1 || length > 8 || n>>(8*length) != 0 {
			return nil, errors.New("its const must be a decimal number that fits its length")
		}
		return binary.BigEndian.AppendUint64(nil, n)[8-length:], nil
	case "nulterminated":
		constant += "\x00"
	case "octetstring":
	default:
		return nil, errors.New("its type must be integer, nulterminated or octetstring")
	}
	if len(constant) > length {
		return nil, errors.New("its const is longer than its length")
	}
	return []byte(constant), nil
}
