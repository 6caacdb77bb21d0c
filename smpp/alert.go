package smpp

import "github.com/pushd/pushd/internal/wire"

// Alert is an alert_notification, by which an SMSC says that a handset has come or
// gone (4.12).
type Alert struct {
	Handset Address
	// Available is false where ms_availability_status says denied or unavailable.
	Available bool
}

// handleAlert sends no response, since an alert takes none.
func (s *Session) handleAlert(frame wire.Frame) {
	if s.cfg.OnAlert == nil {
		return
	}
	c := wire.NewCursor(frame.Body())
	alert := Alert{Handset: Address{c.Uint8("source_addr_ton"), c.Uint8("source_addr_npi"), c.Text("source_addr")}}
	if c.Err() != nil {
		s.malformed(frame.Command, c.Err())
		return
	}
	c.Octets("esme_addr_ton and esme_addr_npi", 2)
	c.Text("esme_addr")
	tlvs, _ := salvageTLVs(c.Rest())
	status, _ := findTLV(tlvs, TagMSAvailabilityStatus)
	alert.Available = len(status) == 0 || status[len(status)-1] == 0
	s.cfg.OnAlert(alert)
}
