package mms

import "time"

// ForwardReq is M-Forward.req (6.5.1), with which a handset forwards a message
// without fetching it. TransactionID, a recipient and ContentLocation must be set.
type ForwardReq struct {
	TransactionID   string
	Version         Version
	Date            time.Time
	From            Text // zero asks the MMSC to insert the address
	To, Cc, Bcc     []Text
	Expiry          Time
	DeliveryTime    Time
	ReportAllowed   YesNo
	DeliveryReport  YesNo
	ReadReport      YesNo
	ContentLocation string
	Other           []Header
}

// Type returns [TypeForwardReq].
func (*ForwardReq) Type() MessageType { return TypeForwardReq }

func (f *ForwardReq) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldTransactionID, stringCodec{&f.TransactionID}},
		{fieldVersion, octet(&f.Version)},
		{fieldDate, dateCodec{&f.Date}},
		{fieldFrom, senderCodec{&f.From}},
		addresses(fieldTo, &f.To),
		addresses(fieldCc, &f.Cc),
		addresses(fieldBcc, &f.Bcc),
		{fieldExpiry, timeCodec{&f.Expiry}},
		{fieldDeliveryTime, timeCodec{&f.DeliveryTime}},
		{fieldReportAllowed, octet(&f.ReportAllowed)},
		{fieldDeliveryReport, octet(&f.DeliveryReport)},
		{fieldReadReport, octet(&f.ReadReport)},
		{fieldContentLocation, stringCodec{&f.ContentLocation}},
	}, &f.Other
}

// ForwardConf is M-Forward.conf (6.5.2), the MMSC's answer to a [ForwardReq].
// It has the fields of a [SendConf].
type ForwardConf SendConf

// Type returns [TypeForwardConf].
func (*ForwardConf) Type() MessageType { return TypeForwardConf }

func (f *ForwardConf) layout() ([]binding, *[]Header) { return (*SendConf)(f).layout() }
