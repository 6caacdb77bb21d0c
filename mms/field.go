package mms

import "fmt"

// field is a header's assigned number with the top bit set, as on the wire (7.3).
type field uint8

const (
	fieldBcc                   field = 0x81
	fieldCc                    field = 0x82
	fieldContentLocation       field = 0x83
	fieldContentType           field = 0x84
	fieldDate                  field = 0x85
	fieldDeliveryReport        field = 0x86
	fieldDeliveryTime          field = 0x87
	fieldExpiry                field = 0x88
	fieldFrom                  field = 0x89
	fieldClass                 field = 0x8A
	fieldMessageID             field = 0x8B
	fieldType                  field = 0x8C
	fieldVersion               field = 0x8D
	fieldSize                  field = 0x8E
	fieldPriority              field = 0x8F
	fieldReadReport            field = 0x90
	fieldReportAllowed         field = 0x91
	fieldResponseStatus        field = 0x92
	fieldResponseText          field = 0x93
	fieldSenderVisibility      field = 0x94
	fieldStatus                field = 0x95
	fieldSubject               field = 0x96
	fieldTo                    field = 0x97
	fieldTransactionID         field = 0x98
	fieldRetrieveStatus        field = 0x99
	fieldRetrieveText          field = 0x9A
	fieldReadStatus            field = 0x9B
	fieldReplyCharging         field = 0x9C
	fieldReplyChargingDeadline field = 0x9D
	fieldReplyChargingID       field = 0x9E
	fieldReplyChargingSize     field = 0x9F
	fieldPreviouslySentBy      field = 0xA0
	fieldPreviouslySentDate    field = 0xA1
)

// syntax is the grammar of a header's value (7.2).
type syntax uint8

const (
	syntaxOpaque syntax = iota // never looked into
	syntaxOctet
	syntaxInteger
	syntaxText
	syntaxEncodedString
	syntaxFrom
	syntaxTime
	syntaxClass
)

// fields is table 12, followed by the headers that MMS 1.2 and 1.3 added.
var fields = [256]struct {
	name   string
	syntax syntax
}{
	0x81: {"Bcc", syntaxEncodedString},
	0x82: {"Cc", syntaxEncodedString},
	0x83: {"X-Mms-Content-Location", syntaxText},
	0x84: {"Content-Type", syntaxOpaque},
	0x85: {"Date", syntaxInteger},
	0x86: {"X-Mms-Delivery-Report", syntaxOctet},
	0x87: {"X-Mms-Delivery-Time", syntaxTime},
	0x88: {"X-Mms-Expiry", syntaxTime},
	0x89: {"From", syntaxFrom},
	0x8A: {"X-Mms-Message-Class", syntaxClass},
	0x8B: {"Message-ID", syntaxText},
	0x8C: {"X-Mms-Message-Type", syntaxOctet},
	0x8D: {"X-Mms-MMS-Version", syntaxOctet},
	0x8E: {"X-Mms-Message-Size", syntaxInteger},
	0x8F: {"X-Mms-Priority", syntaxOctet},
	0x90: {"X-Mms-Read-Report", syntaxOctet},
	0x91: {"X-Mms-Report-Allowed", syntaxOctet},
	0x92: {"X-Mms-Response-Status", syntaxOctet},
	0x93: {"X-Mms-Response-Text", syntaxEncodedString},
	0x94: {"X-Mms-Sender-Visibility", syntaxOctet},
	0x95: {"X-Mms-Status", syntaxOctet},
	0x96: {"Subject", syntaxEncodedString},
	0x97: {"To", syntaxEncodedString},
	0x98: {"X-Mms-Transaction-ID", syntaxText},
	0x99: {"X-Mms-Retrieve-Status", syntaxOctet},
	0x9A: {"X-Mms-Retrieve-Text", syntaxEncodedString},
	0x9B: {"X-Mms-Read-Status", syntaxOctet},
	0x9C: {"X-Mms-Reply-Charging", syntaxOctet},
	0x9D: {"X-Mms-Reply-Charging-Deadline", syntaxTime},
	0x9E: {"X-Mms-Reply-Charging-ID", syntaxText},
	0x9F: {"X-Mms-Reply-Charging-Size", syntaxInteger},
	0xA0: {"X-Mms-Previously-Sent-By", syntaxOpaque},
	0xA1: {"X-Mms-Previously-Sent-Date", syntaxOpaque},

	0xA2: {name: "X-Mms-Store"},
	0xA3: {name: "X-Mms-MM-State"},
	0xA4: {name: "X-Mms-MM-Flags"},
	0xA5: {name: "X-Mms-Store-Status"},
	0xA6: {name: "X-Mms-Store-Status-Text"},
	0xA7: {name: "X-Mms-Stored"},
	0xA8: {name: "X-Mms-Attributes"},
	0xA9: {name: "X-Mms-Totals"},
	0xAA: {name: "X-Mms-Mbox-Totals"},
	0xAB: {name: "X-Mms-Quotas"},
	0xAC: {name: "X-Mms-Mbox-Quotas"},
	0xAD: {name: "X-Mms-Message-Count"},
	0xAE: {name: "Content"},
	0xAF: {name: "X-Mms-Start"},
	0xB0: {name: "Additional-headers"},
	0xB1: {name: "X-Mms-Distribution-Indicator"},
	0xB2: {name: "X-Mms-Element-Descriptor"},
	0xB3: {name: "X-Mms-Limit"},
	0xB4: {name: "X-Mms-Recommended-Retrieval-Mode"},
	0xB5: {name: "X-Mms-Recommended-Retrieval-Mode-Text"},
	0xB6: {name: "X-Mms-Status-Text"},
	0xB7: {name: "X-Mms-Applic-ID"},
	0xB8: {name: "X-Mms-Reply-Applic-ID"},
	0xB9: {name: "X-Mms-Aux-Applic-Info"},
	0xBA: {name: "X-Mms-Content-Class"},
	0xBB: {name: "X-Mms-DRM-Content"},
	0xBC: {name: "X-Mms-Adaptation-Allowed"},
	0xBD: {name: "X-Mms-Replace-ID"},
	0xBE: {name: "X-Mms-Cancel-ID"},
	0xBF: {name: "X-Mms-Cancel-Status"},
}

func (f field) known() bool { return fields[f].name != "" }

func (f field) syntax() syntax { return fields[f].syntax }

func (f field) String() string {
	if !f.known() {
		return fmt.Sprintf("header 0x%02X", uint8(f))
	}
	return fields[f].name
}

// fieldSet is a set of known fields, whose numbers all lie below 64.
type fieldSet uint64

func (f field) bit() fieldSet { return 1 << (f - firstCode) }

func (s fieldSet) has(f field) bool { return s&f.bit() != 0 }

func setOf(members ...field) (s fieldSet) {
	for _, f := range members {
		s |= f.bit()
	}
	return s
}

// mandatory holds what tables 3, 9 and 11 require of each type that is pushed,
// besides the type itself. It is empty for any other type.
var mandatory = [256]fieldSet{
	TypeNotificationInd: setOf(fieldVersion, fieldTransactionID, fieldClass, fieldSize, fieldExpiry, fieldContentLocation),
	TypeDeliveryInd:     setOf(fieldVersion, fieldMessageID, fieldTo, fieldDate, fieldStatus),
	TypeReadOrigInd:     setOf(fieldVersion, fieldMessageID, fieldTo, fieldFrom, fieldDate, fieldReadStatus),
}
