package mms

import "time"

// DeliveryInd is M-Delivery.ind (6.6), which tells a sender what became of a
// message. All but Version and Other must be set.
type DeliveryInd struct {
	Version   Version
	MessageID string
	To        Text // the message's recipient, not the handset that gets this report
	Date      time.Time
	Status    Status
	Other     []Header
}

// Type returns [TypeDeliveryInd].
func (*DeliveryInd) Type() MessageType { return TypeDeliveryInd }

func (d *DeliveryInd) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldVersion, octet(&d.Version)},
		{fieldMessageID, stringCodec{&d.MessageID}},
		{fieldTo, textCodec{&d.To}},
		{fieldDate, dateCodec{&d.Date}},
		{fieldStatus, octet(&d.Status)},
	}, &d.Other
}

// ReadOrigInd is M-Read-Orig.ind (6.7.2), which tells a sender that a message
// was read or deleted. All but Version and Other must be set.
type ReadOrigInd struct {
	Version    Version
	MessageID  string
	To         Text // the message's sender, who gets this report
	From       Text // the message's recipient
	Date       time.Time
	ReadStatus ReadStatus
	Other      []Header
}

// Type returns [TypeReadOrigInd].
func (*ReadOrigInd) Type() MessageType { return TypeReadOrigInd }

func (r *ReadOrigInd) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldVersion, octet(&r.Version)},
		{fieldMessageID, stringCodec{&r.MessageID}},
		{fieldTo, textCodec{&r.To}},
		{fieldFrom, fromCodec{&r.From}},
		{fieldDate, dateCodec{&r.Date}},
		{fieldReadStatus, octet(&r.ReadStatus)},
	}, &r.Other
}

// ReadRecInd is M-Read-Rec.ind (6.7.2), which a handset sends for the MMSC to pass
// on as a [ReadOrigInd]. MessageID, To and ReadStatus must be set.
type ReadRecInd struct {
	Version    Version
	MessageID  string
	To         Text // the message's sender
	From       Text // zero asks the MMSC to insert the address
	Date       time.Time
	ReadStatus ReadStatus
	Other      []Header
}

// Type returns [TypeReadRecInd].
func (*ReadRecInd) Type() MessageType { return TypeReadRecInd }

func (r *ReadRecInd) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldVersion, octet(&r.Version)},
		{fieldMessageID, stringCodec{&r.MessageID}},
		{fieldTo, textCodec{&r.To}},
		{fieldFrom, senderCodec{&r.From}},
		{fieldDate, dateCodec{&r.Date}},
		{fieldReadStatus, octet(&r.ReadStatus)},
	}, &r.Other
}
