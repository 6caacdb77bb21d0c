package mms

import (
	"fmt"

	"github.com/pushd/pushd/internal/codec/wsp"
)

// MessageType is the X-Mms-Message-Type octet (7.2.16).
type MessageType uint8

// The message types of MMS 1.1. String also names those of 1.2 and 1.3.
const (
	TypeSendReq MessageType = 0x80 + iota
	TypeSendConf
	TypeNotificationInd
	TypeNotifyRespInd
	TypeRetrieveConf
	TypeAcknowledgeInd
	TypeDeliveryInd
	TypeReadRecInd
	TypeReadOrigInd
	TypeForwardReq
	TypeForwardConf
)

// String returns the specification's name, such as "M-Notification.ind".
func (t MessageType) String() string {
	return enumName(t, "M-Send.req", "M-Send.conf", "M-Notification.ind", "M-NotifyResp.ind",
		"M-Retrieve.conf", "M-Acknowledge.ind", "M-Delivery.ind", "M-Read-Rec.ind", "M-Read-Orig.ind",
		"M-Forward.req", "M-Forward.conf", "M-Mbox-Store.req", "M-Mbox-Store.conf", "M-Mbox-View.req",
		"M-Mbox-View.conf", "M-Mbox-Upload.req", "M-Mbox-Upload.conf", "M-Mbox-Delete.req",
		"M-Mbox-Delete.conf", "M-Mbox-Descr", "M-Delete.req", "M-Delete.conf", "M-Cancel.req", "M-Cancel.conf")
}

// Version is the X-Mms-MMS-Version octet (7.2.18). [Encode] writes the zero
// value as 1.2.
type Version uint8

// The published versions.
const (
	Version10 Version = 0x90 + iota
	Version11
	Version12
	Version13
)

// String returns the version as "1.2", or "" for the zero value.
func (v Version) String() string {
	if v == 0 {
		return ""
	}
	return wsp.FormatVersion(byte(v))
}

// firstCode is the octet from which every enumeration counts, which leaves
// zero free to mean that the header is absent.
const firstCode = 0x80

func enumName[T ~uint8](v T, names ...string) string {
	switch {
	case v == 0:
		return ""
	case v >= firstCode && int(v-firstCode) < len(names):
		return names[v-firstCode]
	}
	return fmt.Sprintf("0x%02X", uint8(v))
}
