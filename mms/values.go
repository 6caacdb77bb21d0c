package mms

// MessageClass is X-Mms-Message-Class (7.2.14): one of the constants, or any
// other token. In a notification, [Encode] writes the zero value as personal.
type MessageClass string

// The classes that have a one-octet encoding.
const (
	ClassPersonal      MessageClass = "personal"
	ClassAdvertisement MessageClass = "advertisement"
	ClassInformational MessageClass = "informational"
	ClassAuto          MessageClass = "auto"
)

var classesByCode = []MessageClass{ClassPersonal, ClassAdvertisement, ClassInformational, ClassAuto}

// YesNo is the value of a header such as X-Mms-Delivery-Report (7.2.6). The
// zero value is an absent header, which implies neither.
type YesNo uint8

// The values of YesNo.
const (
	Yes YesNo = 0x80 + iota
	No
)

func (v YesNo) String() string { return enumName(v, "yes", "no") }

// Priority is X-Mms-Priority (7.2.19). The zero value is an absent header.
type Priority uint8

// The values of Priority.
const (
	PriorityLow Priority = 0x80 + iota
	PriorityNormal
	PriorityHigh
)

func (p Priority) String() string { return enumName(p, "low", "normal", "high") }

// ReplyCharging is X-Mms-Reply-Charging (7.2.22). The zero value is an absent header.
type ReplyCharging uint8

// The values of ReplyCharging. Only the accepted ones belong in a notification.
const (
	ReplyChargingRequested ReplyCharging = 0x80 + iota
	ReplyChargingRequestedTextOnly
	ReplyChargingAccepted
	ReplyChargingAcceptedTextOnly
)

func (r ReplyCharging) String() string {
	return enumName(r, "requested", "requested text only", "accepted", "accepted text only")
}

// Status is X-Mms-Status (7.2.32): what became of a message.
type Status uint8

// The values of Status. StatusUnreachable came with MMS 1.2.
const (
	StatusExpired Status = 0x80 + iota
	StatusRetrieved
	StatusRejected
	StatusDeferred
	StatusUnrecognised
	StatusIndeterminate
	StatusForwarded
	StatusUnreachable
)

func (s Status) String() string {
	return enumName(s, "expired", "retrieved", "rejected", "deferred", "unrecognised",
		"indeterminate", "forwarded", "unreachable")
}

// ReadStatus is X-Mms-Read-Status (7.2.21).
type ReadStatus uint8

// The values of ReadStatus.
const (
	ReadStatusRead    ReadStatus = 0x80 + iota
	ReadStatusDeleted            // without being read
)

func (s ReadStatus) String() string { return enumName(s, "read", "deleted") }

// SenderVisibility is X-Mms-Sender-Visibility (7.2.31). The zero value is an
// absent header, which shows the sender.
type SenderVisibility uint8

// The values of SenderVisibility.
const (
	SenderHidden SenderVisibility = 0x80 + iota
	SenderShown
)

func (v SenderVisibility) String() string { return enumName(v, "hide", "show") }
