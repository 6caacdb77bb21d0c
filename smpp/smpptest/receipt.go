package smpptest

import (
	"cmp"
	"time"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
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

	Flaw Flaw

	// BeforeResponse sends the receipt as the submit arrives, not after the reply.
	BeforeResponse bool

	// Delay puts the receipt off.
	Delay time.Duration

	// OtherBind keeps the receipt for another bind than the one that carried the
	// submit. Without it, that one is preferred.
	OtherBind bool

	// AnyBind prefers no bind, so that receipts are spread over all.
	AnyBind bool
}

// Flaw is a way in which real SMSCs send a receipt that SMPP does not allow.
type Flaw uint8

// The flaws.
const (
	NoFlaw      Flaw = iota
	TrailingNUL      // a NUL follows the text, outside sm_length
	CutTLV           // a last TLV is shorter than its length
	WideState        // message_state has four octets
	UCS2             // the text is in UCS-2
	Unmarked         // esm_class is 0
)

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
	if r.AnyBind {
		d.origin = 0
	}
	if s.cfg.Record {
		s.receipts[sub] = append(s.receipts[sub], r)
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
	var coding uint8
	if r.Flaw == UCS2 {
		text, coding = widen(text), 0x08
	}
	class := cmp.Or(r.ESMClass, smpp.ESMReceipt)
	if r.Flaw == Unmarked {
		class = 0
	}
	inPayload := r.InPayload || r.DataSM || len(text) > maxShortMessage

	from, to := sub.Message.Destination, sub.Message.Source
	body := append(make([]byte, 0, 96+len(text)), 0) // service_type
	body = wire.AppendString(append(body, from.TON, from.NPI), from.Addr)
	body = wire.AppendString(append(body, to.TON, to.NPI), to.Addr)
	body = append(body, class)
	switch {
	case r.DataSM:
		body = append(body, 0, coding) // registered_delivery, data_coding
	case inPayload:
		body = append(body, 0, 0, 0, 0, 0, 0, coding, 0, 0) // protocol_id to sm_length
	default:
		body = append(body, 0, 0, 0, 0, 0, 0, coding, 0) // protocol_id to sm_default_msg_id
		body = append(append(body, uint8(len(text))), text...)
	}
	if r.Flaw == TrailingNUL {
		body = append(body, 0)
	}
	if inPayload && len(text) > 0 {
		body = wire.AppendTLV(body, uint16(smpp.TagMessagePayload), text)
	}
	if !r.NoTLVs {
		state := []byte{uint8(r.State)}
		if r.Flaw == WideState {
			state = []byte{0, 0, 0, uint8(r.State)}
		}
		body = wire.AppendTLV(body, uint16(smpp.TagReceiptedMessageID), wire.AppendString(room[:0], r.ID))
		body = wire.AppendTLV(body, uint16(smpp.TagMessageState), state)
	}
	if r.Flaw == CutTLV {
		body = append(body, 0x14, 0x00, 0x00, 0x09, 'c', 'u', 't')
	}
	return body
}

func widen(text []byte) (wide []byte) {
	for _, octet := range text {
		wide = append(wide, 0, octet)
	}
	return wide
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
