package mms

import "time"

// RetrieveConf is M-Retrieve.conf (6.3): the message that a handset fetches, or
// why it cannot have it. Date and the Body's content type must be set.
type RetrieveConf struct {
	TransactionID      string // asks the handset for an [AcknowledgeInd]
	Version            Version
	MessageID          string
	Date               time.Time
	From               Text
	PreviouslySentBy   []SentBy
	PreviouslySentDate []SentDate
	To, Cc             []Text
	Subject            Text
	Class              MessageClass
	Priority           Priority
	DeliveryReport     YesNo
	ReadReport         YesNo

	ReplyCharging         ReplyCharging
	ReplyChargingDeadline Time
	ReplyChargingSize     uint64 // 0 leaves the header out
	ReplyChargingID       string

	Status     RetrieveStatus
	StatusText Text // X-Mms-Retrieve-Text
	Other      []Header
	Body       Body
}

// SentBy is X-Mms-Previously-Sent-By (7.2.12): an earlier sender of a forwarded message.
type SentBy struct {
	Count   uint64 // 0 for the first sender
	Address Text
}

// SentDate is X-Mms-Previously-Sent-Date (7.2.13): when the [SentBy] of the same
// Count sent the message.
type SentDate struct {
	Count uint64
	Date  time.Time
}

// Type returns [TypeRetrieveConf].
func (*RetrieveConf) Type() MessageType { return TypeRetrieveConf }

func (r *RetrieveConf) body() *Body { return &r.Body }

func (r *RetrieveConf) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldTransactionID, stringCodec{&r.TransactionID}},
		{fieldVersion, octet(&r.Version)},
		{fieldMessageID, stringCodec{&r.MessageID}},
		{fieldDate, dateCodec{&r.Date}},
		{fieldFrom, fromCodec{&r.From}},
		list(fieldPreviouslySentBy, &r.PreviouslySentBy, func(s *SentBy) codec { return countedCodec{&s.Count, textCodec{&s.Address}} }),
		list(fieldPreviouslySentDate, &r.PreviouslySentDate, func(s *SentDate) codec { return countedCodec{&s.Count, dateCodec{&s.Date}} }),
		addresses(fieldTo, &r.To),
		addresses(fieldCc, &r.Cc),
		{fieldSubject, textCodec{&r.Subject}},
		{fieldClass, classCodec{&r.Class}},
		{fieldPriority, octet(&r.Priority)},
		{fieldDeliveryReport, octet(&r.DeliveryReport)},
		{fieldReadReport, octet(&r.ReadReport)},
		{fieldReplyCharging, octet(&r.ReplyCharging)},
		{fieldReplyChargingDeadline, timeCodec{&r.ReplyChargingDeadline}},
		{fieldReplyChargingSize, sizeCodec{p: &r.ReplyChargingSize, optional: true}},
		{fieldReplyChargingID, stringCodec{&r.ReplyChargingID}},
		{fieldRetrieveStatus, octet(&r.Status)},
		{fieldRetrieveText, textCodec{&r.StatusText}},
	}, &r.Other
}

// AcknowledgeInd is M-Acknowledge.ind (6.4), with which a handset confirms a
// message that it fetched after deferring it. TransactionID must be set.
type AcknowledgeInd struct {
	TransactionID string // that of the [RetrieveConf]
	Version       Version
	ReportAllowed YesNo
	Other         []Header
}

// Type returns [TypeAcknowledgeInd].
func (*AcknowledgeInd) Type() MessageType { return TypeAcknowledgeInd }

func (a *AcknowledgeInd) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldTransactionID, stringCodec{&a.TransactionID}},
		{fieldVersion, octet(&a.Version)},
		{fieldReportAllowed, octet(&a.ReportAllowed)},
	}, &a.Other
}
