package smpptest

import (
	"cmp"
	"time"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/internal/wire"
)

// Receipt describes a receipt to send. The zero Receipt is a deliver_sm that
// says DELIVRD both in its TLVs and in the text of SMPP 3.4's appendix B.
type Receipt struct {
	State  smpp.State // StateDelivered if zero
	Error  string     // err: in the text; "000" if empty
	ID     string     // the submit's id if empty
	TextID string     // id: in the text; ID if empty
	Text   string     // replaces the whole text

	NoTLVs    bool  // leaves out receipted_message_id and message_state
	NoText    bool  // leaves out the text
	InPayload bool  // puts the text in message_payload, as happens above 254 octets
	DataSM    bool  // sends a data_sm, which implies InPayload
	ESMClass  uint8 // smpp.ESMReceipt if zero

	// BeforeResponse sends the receipt as the submit arrives, not after the reply.
	BeforeResponse bool

	// Delay puts the receipt off.
	Delay time.Duration

	// OtherBind keeps the receipt for another bind than the one that carried the
	// submit. Without it, that one is preferred.
	OtherBind bool
}

// SendReceipt queues a receipt for an earlier submit, which may be one that
// another Server took. A Submit made up for the purpose needs only ID and
// Bind.SystemID.
func (s *Server) SendReceipt(sub *Submit, r Receipt) {
	s.mu.Lock()
	defer s.unlockAndNotify()
	s.scheduleReceipt(sub, r)
}

// SendMessage queues m as a deliver_sm for the account, as if from a handset.
func (s *Server) SendMessage(systemID string, m *smpp.Message) error {
	body, err := m.AppendBinary(nil)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.unlockAndNotify()
	s.account(systemID).add(&delivery{command: wire.DeliverSM, body: body})
	return nil
}

func (s *Server) scheduleReceipt(sub *Submit, r Receipt) {
	d := &delivery{command: wire.DeliverSM, body: r.body(sub), origin: sub.Bind.Link, elsewhere: r.OtherBind}
	if r.DataSM {
		d.command = wire.DataSM
	}
	a := s.account(sub.Bind.SystemID)
	s.after(r.Delay, func() { a.add(d) })
}

// body encodes the receipt without validation, so that a script can send what a
// careless SMSC would.
func (r Receipt) body(sub *Submit) []byte {
	const maxShortMessage = 254
	r.State = cmp.Or(r.State, smpp.StateDelivered)
	r.ID = cmp.Or(r.ID, sub.ID)
	var room [maxShortMessage]byte
	text := r.appendText(room[:0], sub)
	inPayload := r.InPayload || r.DataSM || len(text) > maxShortMessage

	from, to := sub.Message.Destination, sub.Message.Source
	body := append(make([]byte, 0, 96+len(text)), 0) // service_type
	body = wire.AppendString(append(body, from.TON, from.NPI), from.Addr)
	body = wire.AppendString(append(body, to.TON, to.NPI), to.Addr)
	body = append(body, cmp.Or(r.ESMClass, smpp.ESMReceipt))
	switch {
	case r.DataSM:
		body = append(body, 0, 0) // registered_delivery, data_coding
	case inPayload:
		body = append(body, make([]byte, 9)...) // protocol_id to sm_length
	default:
		body = append(body, make([]byte, 8)...) // protocol_id to sm_default_msg_id
		body = append(append(body, uint8(len(text))), text...)
	}
	if inPayload && len(text) > 0 {
		body = wire.AppendTLV(body, uint16(smpp.TagMessagePayload), text)
	}
	if !r.NoTLVs {
		body = wire.AppendTLV(body, uint16(smpp.TagReceiptedMessageID), wire.AppendString(room[:0], r.ID))
		body = wire.AppendTLV(body, uint16(smpp.TagMessageState), []byte{uint8(r.State)})
	}
	return body
}

func (r Receipt) appendText(dst []byte, sub *Submit) []byte {
	const echoed = 20
	if r.NoText {
		return dst
	}
	if r.Text != "" {
		return append(dst, r.Text...)
	}
	delivered := "000"
	if r.State == smpp.StateDelivered {
		delivered = "001"
	}
	const minutes = len("YYMMDDhhmm")
	for _, part := range []string{
		"id:", cmp.Or(r.TextID, r.ID), " sub:001 dlvrd:", delivered,
		" submit date:", smpp.AbsoluteTime(sub.Time)[:minutes],
		" done date:", smpp.AbsoluteTime(time.Now().Add(r.Delay))[:minutes],
		" stat:", r.State.String(), " err:", cmp.Or(r.Error, "000"), " text:",
	} {
		dst = append(dst, part...)
	}
	data := sub.Message.UserData()
	return append(dst, data[:min(len(data), echoed)]...)
}
