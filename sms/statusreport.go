package sms

import "time"

// TP-PI (TS 23.040 9.2.3.27).
const (
	indicatesProtocolID = 0x01
	indicatesCoding     = 0x02
	indicatesData       = 0x04
	indicatorReserved   = 0x78
	indicatorExtended   = 0x80
)

// StatusReport is SMS-STATUS-REPORT, in which an SMSC tells a sender what became
// of a message (TS 23.040 9.2.2.3).
//
// [ParseTPDU] skips the 0xFF octets that fill a SIM's record, and accepts a TP-PI
// that announces more than follows.
type StatusReport struct {
	MoreMessages   bool // TP-MMS, whose bit is clear when more are waiting
	LoopPrevention bool // TP-LP
	ForCommand     bool // TP-SRQ: it answers an SMS-COMMAND, not an SMS-SUBMIT
	Reference      byte // TP-MR of the message reported on
	Recipient      Address
	// Timestamp is TP-SCTS, when the SMSC took the message. Discharged is TP-DT,
	// when it came to Status. Each is zero where the octets are no date.
	Timestamp, Discharged time.Time
	Status                Status

	// These say which parts of Content are there. With none, TP-PI is not written.
	HasProtocolID, HasCoding, HasData bool
	Content
}

func (s *StatusReport) parse(r *tpduReader, first byte) {
	s.MoreMessages, s.LoopPrevention = first&bitNoMore == 0, first&bitLoopPrevention != 0
	s.ForCommand, s.HasHeader = first&bitForCommand != 0, first&bitHeader != 0
	s.Reference = r.octet("TP-MR")
	s.Recipient = r.address("TP-RA")
	s.Timestamp = parseTimestamp(r.take(timestampSize, "TP-SCTS"))
	s.Discharged = parseTimestamp(r.take(timestampSize, "TP-DT"))
	s.Status = Status(r.octet("TP-ST"))
	s.parseOptional(r)
}

func (s *StatusReport) parseOptional(r *tpduReader) {
	end := len(r.data)
	for end > 0 && r.data[end-1] == 0xFF {
		end--
	}
	more := func() bool { return r.err == nil && r.offset < end }
	var indicator byte
	if more() {
		indicator = r.octet("TP-PI")
	}
	for last := indicator; last&indicatorExtended != 0 && more(); {
		last = r.octet("TP-PI")
	}
	if indicator&indicatesProtocolID != 0 && more() {
		s.HasProtocolID, s.ProtocolID = true, r.octet("TP-PID")
	}
	if indicator&indicatesCoding != 0 && more() {
		s.HasCoding, s.Coding = true, r.octet("TP-DCS")
	}
	if indicator&indicatesData != 0 && more() {
		s.HasData = true
		s.parseData(r)
	}
	// A reserved bit announces octets that a receiver is to discard (9.2.3.27).
	if !more() || indicator&(indicatorReserved|indicatorExtended) != 0 {
		r.offset = len(r.data)
	}
	if more() && !s.HasData {
		r.fail(r.offset, "the report ends here, and what follows is not padding")
	}
}

// AppendBinary implements [TPDU]. A part of Content that is not zero is written
// even if its flag is not set.
func (s *StatusReport) AppendBinary(dst []byte) ([]byte, error) {
	first := typeStatusReport | flag(!s.MoreMessages, bitNoMore) | flag(s.LoopPrevention, bitLoopPrevention) |
		flag(s.ForCommand, bitForCommand) | flag(s.HasHeader, bitHeader)
	out, err := s.Recipient.AppendBinary(append(dst, first, s.Reference))
	if err != nil {
		return dst, err
	}
	for _, t := range [...]time.Time{s.Timestamp, s.Discharged} {
		out, err = appendTimestamp(out, t)
		if err != nil {
			return dst, err
		}
	}
	out, err = s.appendOptional(append(out, byte(s.Status)))
	if err != nil {
		return dst, err
	}
	return out, nil
}

func (s *StatusReport) appendOptional(dst []byte) ([]byte, error) {
	indicator := flag(s.HasProtocolID || s.ProtocolID != 0, indicatesProtocolID) |
		flag(s.HasCoding || s.Coding != 0, indicatesCoding) | flag(s.HasData || len(s.Data) > 0, indicatesData)
	if indicator != 0 {
		dst = append(dst, indicator)
	}
	if indicator&indicatesProtocolID != 0 {
		dst = append(dst, s.ProtocolID)
	}
	if indicator&indicatesCoding != 0 {
		dst = append(dst, s.Coding)
	}
	if indicator&indicatesData != 0 {
		return s.appendData(dst)
	}
	return dst, nil
}
