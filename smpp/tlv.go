package smpp

import "github.com/pushd/pushd/smpp/internal/wire"

// Tag names an optional parameter. Vendors use 0x1400 to 0x3FFF.
type Tag uint16

// The tags that concern binary messages and receipts (5.3.2).
const (
	TagPayloadType          Tag = 0x0019 // 1 octet
	TagReceiptedMessageID   Tag = 0x001E // text and a NUL
	TagUserMessageReference Tag = 0x0204 // 2 octets
	TagSourcePort           Tag = 0x020A // 2 octets
	TagDestinationPort      Tag = 0x020B // 2 octets
	TagSARMsgRefNum         Tag = 0x020C // 2 octets
	TagSARTotalSegments     Tag = 0x020E // 1 octet
	TagSARSegmentSeqnum     Tag = 0x020F // 1 octet, from 1
	TagNetworkErrorCode     Tag = 0x0423 // 1 octet of network type, 2 of code
	TagMessagePayload       Tag = 0x0424 // in place of short_message
	TagMoreMessagesToSend   Tag = 0x0426 // 1 octet
	TagMessageState         Tag = 0x0427 // 1 octet
)

// TLV is an optional parameter. Integers in Value are big-endian.
type TLV struct {
	Tag   Tag
	Value []byte
}

const tlvHeaderLen = 4

func readTLVs(c *wire.Cursor) []TLV {
	var tlvs []TLV
	for c.More() {
		tag := Tag(c.Uint16("TLV"))
		length := int(c.Uint16("TLV"))
		tlvs = append(tlvs, TLV{Tag: tag, Value: c.Octets("TLV", length)})
	}
	return tlvs
}
