package mms

// NotificationInd is M-Notification.ind (6.2), which tells a handset where to
// fetch a message. TransactionID, Expiry and ContentLocation must be set.
type NotificationInd struct {
	TransactionID  string
	Version        Version
	From           Text // an address of clause 8, such as "+358501234567/TYPE=PLMN"
	Subject        Text
	DeliveryReport YesNo
	Class          MessageClass
	Priority       Priority // from MMS 1.2
	Size           uint64   // of the message, in octets; may be approximate
	Expiry         Time

	ReplyCharging         ReplyCharging
	ReplyChargingDeadline Time
	ReplyChargingSize     uint64 // 0 leaves the header out
	ReplyChargingID       string

	ContentLocation string
	Other           []Header
}

// Type returns [TypeNotificationInd].
func (*NotificationInd) Type() MessageType { return TypeNotificationInd }

func (n *NotificationInd) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldTransactionID, stringCodec{&n.TransactionID}},
		{fieldVersion, octet(&n.Version)},
		{fieldFrom, fromCodec{&n.From}},
		{fieldSubject, textCodec{&n.Subject}},
		{fieldDeliveryReport, octet(&n.DeliveryReport)},
		{fieldClass, classCodec{&n.Class}},
		{fieldPriority, octet(&n.Priority)},
		{fieldSize, sizeCodec{p: &n.Size}},
		{fieldExpiry, timeCodec{&n.Expiry}},
		{fieldReplyCharging, octet(&n.ReplyCharging)},
		{fieldReplyChargingDeadline, timeCodec{&n.ReplyChargingDeadline}},
		{fieldReplyChargingSize, sizeCodec{p: &n.ReplyChargingSize, optional: true}},
		{fieldReplyChargingID, stringCodec{&n.ReplyChargingID}},
		{fieldContentLocation, stringCodec{&n.ContentLocation}},
	}, &n.Other
}

// NotifyRespInd is M-NotifyResp.ind (6.2), a handset's answer to a
// [NotificationInd]. TransactionID and Status must be set.
type NotifyRespInd struct {
	TransactionID string
	Version       Version
	Status        Status
	ReportAllowed YesNo
	Other         []Header
}

// Type returns [TypeNotifyRespInd].
func (*NotifyRespInd) Type() MessageType { return TypeNotifyRespInd }

func (n *NotifyRespInd) layout() ([]binding, *[]Header) {
	return []binding{
		{fieldTransactionID, stringCodec{&n.TransactionID}},
		{fieldVersion, octet(&n.Version)},
		{fieldStatus, octet(&n.Status)},
		{fieldReportAllowed, octet(&n.ReportAllowed)},
	}, &n.Other
}
