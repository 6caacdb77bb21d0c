package smpp

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/pushd/pushd/internal/wire"
)

// Tag names an optional parameter. Vendors use 0x1400 to 0x3FFF.
type Tag uint16

// The tags that concern binary messages and receipts (5.3.2).
const (
	TagPayloadType          Tag = 0x0019 // 1 octet
	TagAdditionalStatusInfo Tag = 0x001D // text and a NUL
	TagReceiptedMessageID   Tag = 0x001E // text and a NUL
	TagUserMessageReference Tag = 0x0204 // 2 octets
	TagSourcePort           Tag = 0x020A // 2 octets
	TagDestinationPort      Tag = 0x020B // 2 octets
	TagSARMsgRefNum         Tag = 0x020C // 2 octets
	TagSARTotalSegments     Tag = 0x020E // 1 octet
	TagSARSegmentSeqnum     Tag = 0x020F // 1 octet, from 1
	TagMSAvailabilityStatus Tag = 0x0422 // 1 octet; 0 is available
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

// salvageTLVs returns the optional parameters that can be read from what follows the
// mandatory fields. Some SMSCs put a NUL before them. One that is cut short is kept
// only if it holds a whole string, or text that is of use in part.
func salvageTLVs(octets []byte) (tlvs []TLV, whole bool) {
	tlvs, whole = salvageAligned(octets)
	if whole || octets[0] != 0 {
		return tlvs, whole
	}
	shifted, shiftedWhole := salvageAligned(octets[1:])
	if shiftedWhole || countTelling(shifted) > countTelling(tlvs) {
		return shifted, shiftedWhole
	}
	return tlvs, false
}

func salvageAligned(octets []byte) (tlvs []TLV, whole bool) {
	tlvs, rest := splitTLVs(octets)
	if len(rest) > tlvHeaderLen {
		cut := TLV{Tag: Tag(binary.BigEndian.Uint16(rest)), Value: rest[tlvHeaderLen:]}
		if cut.Tag == TagMessagePayload || cut.Tag == TagAdditionalStatusInfo || cut.Tag == TagReceiptedMessageID && bytes.IndexByte(cut.Value, 0) >= 0 {
			tlvs = append(tlvs, cut)
		}
	}
	return tlvs, len(bytes.Trim(rest, "\x00")) == 0
}

// countTelling counts the parameters that say what became of a message.
func countTelling(tlvs []TLV) (count int) {
	for _, tlv := range tlvs {
		if slices.Contains([]Tag{TagReceiptedMessageID, TagMessageState, TagMessagePayload, TagAdditionalStatusInfo}, tlv.Tag) {
			count++
		}
	}
	return count
}

func splitTLVs(octets []byte) (tlvs []TLV, rest []byte) {
	for len(octets) >= tlvHeaderLen {
		end := tlvHeaderLen + int(binary.BigEndian.Uint16(octets[2:]))
		if end > len(octets) {
			break
		}
		tlvs = append(tlvs, TLV{Tag: Tag(binary.BigEndian.Uint16(octets)), Value: octets[tlvHeaderLen:end:end]})
		octets = octets[end:]
	}
	return tlvs, octets
}

func findTLV(tlvs []TLV, tag Tag) (value []byte, ok bool) {
	for _, tlv := range tlvs {
		if tlv.Tag == tag {
			return tlv.Value, true
		}
	}
	return nil, false
}
