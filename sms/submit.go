package sms

import (
	"errors"
	"time"
)

// TP-VPF, in place in the first octet (TS 23.040 9.2.3.3).
const (
	validityBits     = 0x18
	validityEnhanced = 0x08
	validityRelative = 0x10
	validityAbsolute = 0x18
)

// Submit is SMS-SUBMIT, a message on its way to an SMSC (TS 23.040 9.2.2.2).
// AT+CMGS takes its length, which does not count the SMSC's address.
type Submit struct {
	RejectDuplicates bool // TP-RD
	StatusReport     bool // TP-SRR
	ReplyPath        bool // TP-RP
	Reference        byte // TP-MR, which a modem replaces
	Destination      Address

	// At most one form of TP-VP may be set. With none, the SMSC decides.
	ValidFor         time.Duration // rounded up to a step of 9.2.3.12.1, at most 63 weeks
	ValidUntil       time.Time
	EnhancedValidity []byte // the seven octets of 9.2.3.12.3

	Content
}

func (s *Submit) parse(r *tpduReader, first byte) {
	s.RejectDuplicates, s.StatusReport = first&bitRejectDuplicates != 0, first&bitStatusReport != 0
	s.HasHeader, s.ReplyPath = first&bitHeader != 0, first&bitReplyPath != 0
	s.Reference = r.octet("TP-MR")
	s.Destination = r.address("TP-DA")
	s.ProtocolID, s.Coding = r.octet("TP-PID"), r.octet("TP-DCS")
	switch first & validityBits {
	case validityRelative:
		s.ValidFor = relativeValidity(r.octet("TP-VP"))
	case validityEnhanced:
		s.EnhancedValidity = r.take(timestampSize, "TP-VP")
	case validityAbsolute:
		if s.ValidUntil = parseTimestamp(r.take(timestampSize, "TP-VP")); s.ValidUntil.IsZero() {
			r.fail(r.offset-timestampSize, "TP-VP is not a date")
		}
	}
	s.parseData(r)
}

// AppendBinary implements [TPDU].
func (s *Submit) AppendBinary(dst []byte) ([]byte, error) {
	format, validity, err := s.validity()
	if err != nil {
		return dst, err
	}
	first := typeSubmit | format | flag(s.RejectDuplicates, bitRejectDuplicates) |
		flag(s.StatusReport, bitStatusReport) | flag(s.HasHeader, bitHeader) | flag(s.ReplyPath, bitReplyPath)
	out, err := s.Destination.AppendBinary(append(dst, first, s.Reference))
	if err != nil {
		return dst, err
	}
	if out, err = s.appendData(append(append(out, s.ProtocolID, s.Coding), validity...)); err != nil {
		return dst, err
	}
	return out, nil
}

func (s *Submit) validity() (format byte, octets []byte, err error) {
	relative, absolute, enhanced := s.ValidFor != 0, !s.ValidUntil.IsZero(), s.EnhancedValidity != nil
	switch {
	case relative && absolute, enhanced && (relative || absolute):
		err = errors.New("sms: more than one form of validity is set")
	case relative:
		format = validityRelative
		octets, err = appendRelativeValidity(nil, s.ValidFor)
	case absolute:
		format = validityAbsolute
		octets, err = appendTimestamp(nil, s.ValidUntil)
	case enhanced && len(s.EnhancedValidity) != timestampSize:
		err = errors.New("sms: an enhanced validity has seven octets")
	case enhanced:
		format, octets = validityEnhanced, s.EnhancedValidity
	}
	return format, octets, err
}
