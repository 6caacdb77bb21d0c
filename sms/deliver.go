package sms

import "time"

// Deliver is SMS-DELIVER, a message on its way to a handset (TS 23.040 9.2.2.1).
type Deliver struct {
	MoreMessages   bool // TP-MMS, whose bit is clear when more are waiting
	LoopPrevention bool // TP-LP
	StatusReport   bool // TP-SRI
	ReplyPath      bool // TP-RP
	Originator     Address
	// Timestamp is TP-SCTS, in the years 2000 to 2099. It is zero where the
	// octets are no date, which does not stop a handset either.
	Timestamp time.Time
	Content
}

func (d *Deliver) parse(r *tpduReader, first byte) {
	d.MoreMessages, d.LoopPrevention = first&bitNoMore == 0, first&bitLoopPrevention != 0
	d.StatusReport, d.HasHeader, d.ReplyPath = first&bitStatusReport != 0, first&bitHeader != 0, first&bitReplyPath != 0
	d.Originator = r.address("TP-OA")
	d.ProtocolID, d.Coding = r.octet("TP-PID"), r.octet("TP-DCS")
	d.Timestamp = parseTimestamp(r.take(timestampSize, "TP-SCTS"))
	d.parseData(r)
}

// AppendBinary implements [TPDU].
func (d *Deliver) AppendBinary(dst []byte) ([]byte, error) {
	first := typeDeliver | flag(!d.MoreMessages, bitNoMore) | flag(d.LoopPrevention, bitLoopPrevention) |
		flag(d.StatusReport, bitStatusReport) | flag(d.HasHeader, bitHeader) | flag(d.ReplyPath, bitReplyPath)
	out, err := d.Originator.AppendBinary(append(dst, first))
	if err != nil {
		return dst, err
	}
	if out, err = appendTimestamp(append(out, d.ProtocolID, d.Coding), d.Timestamp); err != nil {
		return dst, err
	}
	if out, err = d.appendData(out); err != nil {
		return dst, err
	}
	return out, nil
}
