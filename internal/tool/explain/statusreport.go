package explain

import "github.com/pushd/pushd/sms"

func (s *segment) readStatusReport(t *sms.StatusReport) {
	n := s.carrier
	n.addFirstOctet("SMS-STATUS-REPORT", reportBits)
	n.addNumber(1, "TP-MR", "of the message reported on")
	s.readAddress("TP-RA", t.Recipient)
	n.addTimestamp("TP-SCTS", t.Timestamp, "when the SMSC took it")
	n.addTimestamp("TP-DT", t.Discharged, "when it came to this status")
	n.addOctet("TP-ST", func(status byte) string { return sms.Status(status).String() })
	s.isReport, s.odd = true, t.Timestamp.IsZero() && t.Discharged.IsZero()

	if size := indicatorSize(n.rest()); size > 0 {
		n.add(size, "TP-PI", spaced(n.rest()[:size]), "which fields follow", nil)
	}
	if t.HasProtocolID {
		n.addProtocolID()
	}
	if t.HasCoding {
		n.addOctet("TP-DCS", describeCoding)
	}
	if t.HasData {
		s.readContent(&t.Content)
	}
	if rest := n.rest(); len(rest) > 0 {
		n.add(len(rest), "Padding", octetCount(len(rest)), "ignored", nil)
	}
}

// indicatorSize measures TP-PI, each of whose octets but the last has its top bit set.
func indicatorSize(rest []byte) (size int) {
	end := len(rest)
	for end > 0 && rest[end-1] == 0xFF { // padding
		end--
	}
	for size < end && (size == 0 || rest[size-1]&0x80 != 0) {
		size++
	}
	return size
}
