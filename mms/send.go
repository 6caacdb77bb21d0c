package mms

import "time"

// SendReq is M-Send.req (6.1.1), with which a handset submits a message.
// TransactionID, a recipient and the Body's content type must be set.
type SendReq struct {
	TransactionID    string
	Version          Version
	Date             time.Time
	From             Text // zero asks the MMSC to insert the address
	To, Cc, Bcc      []Text
	Subject          Text
	Class            MessageClass
	Expiry           Time
	DeliveryTime     Time
	Priority         Priority
	SenderVisibility SenderVisibility
	DeliveryReport   YesNo
	ReadReport       YesNo

	ReplyCharging         ReplyCharging
	ReplyChargingDeadline Time
	ReplyChargingSize     uint64 // 0 leaves the header out
	ReplyChargingID       string

	Other []Header
	Body  Body
}

// Type returns [TypeSendReq].
func (*SendReq) Type() MessageType { return TypeSendReq }

func (s *SendReq) body() *Body { return &s.Body }

func (s *SendReq) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldTransactionID, stringCodec{&s.TransactionID}},
		{fieldVersion, octet(&s.Version)},
		{fieldDate, dateCodec{&s.Date}},
		{fieldFrom, senderCodec{&s.From}},
		addresses(fieldTo, &s.To),
		addresses(fieldCc, &s.Cc),
		addresses(fieldBcc, &s.Bcc),
		{fieldSubject, textCodec{&s.Subject}},
		{fieldClass, classCodec{&s.Class}},
		{fieldExpiry, timeCodec{&s.Expiry}},
		{fieldDeliveryTime, timeCodec{&s.DeliveryTime}},
		{fieldPriority, octet(&s.Priority)},
		{fieldSenderVisibility, octet(&s.SenderVisibility)},
		{fieldDeliveryReport, octet(&s.DeliveryReport)},
		{fieldReadReport, octet(&s.ReadReport)},
		{fieldReplyCharging, octet(&s.ReplyCharging)},
		{fieldReplyChargingDeadline, timeCodec{&s.ReplyChargingDeadline}},
		{fieldReplyChargingSize, sizeCodec{p: &s.ReplyChargingSize, optional: true}},
		{fieldReplyChargingID, stringCodec{&s.ReplyChargingID}},
	}, &s.Other
}

// SendConf is M-Send.conf (6.1.2), the MMSC's answer to a [SendReq].
// TransactionID and Status must be set.
type SendConf struct {
	TransactionID string
	Version       Version
	Status        ResponseStatus
	StatusText    Text // X-Mms-Response-Text
	MessageID     string
	Other         []Header
}

// Type returns [TypeSendConf].
func (*SendConf) Type() MessageType { return TypeSendConf }

func (s *SendConf) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldTransactionID, stringCodec{&s.TransactionID}},
		{fieldVersion, octet(&s.Version)},
		{fieldResponseStatus, octet(&s.Status)},
		{fieldResponseText, textCodec{&s.StatusText}},
		{fieldMessageID, stringCodec{&s.MessageID}},
	}, &s.Other
}
