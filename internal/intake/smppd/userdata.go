package smppd

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
)

// The values of data_coding that SMPP gives meanings of its own (5.2.19).
const (
	codingDefault  = 0x00
	codingASCII    = 0x01
	codingOctets   = 0x02
	codingLatin1   = 0x03
	codingEightBit = 0x04
	codingUCS2     = 0x08
	lastSMPPCoding = 0x0F

	codingHandsetData = 0xF5 // 8-bit data of class 1 (TS 23.038 clause 4)
)

// readUserData takes the ports and the concatenation from the header or from the TLVs, in
// any mixture, and then reads the coding.
func readUserData(m *smpp.Message, segment *join.Segment) *refused {
	ports, portsProblem := portTLVs(m)
	concat, concatProblem := sarTLVs(m)
	if problem := cmp.Or(portsProblem, concatProblem); problem != nil {
		return problem
	}
	segment.Push.Body = m.UserData()
	if m.ESMClass&smpp.ESMUDHI != 0 {
		problem := readHeader(segment)
		if problem != nil {
			return problem
		}
	}
	segment.Push.Ports = cmp.Or(segment.Push.Ports, ports)
	segment.Concat = cmp.Or(segment.Concat, concat)
	concat.ReferenceSize = segment.Concat.ReferenceSize
	ports.Source = cmp.Or(ports.Source, segment.Push.Ports.Source)
	if ports.Destination != 0 && ports != segment.Push.Ports || concat.Total != 0 && concat != segment.Concat {
		return refusal(smpp.StatusTLVNotAllowed, "the user data header and the TLVs disagree")
	}
	if len(segment.Push.Body) == 0 && segment.Concat.Total <= 1 {
		return refusal(smpp.StatusInvalidMessageLength, "the message is empty")
	}
	return readCoding(m.DataCoding, segment)
}

func readHeader(segment *join.Segment) *refused {
	data, err := sms.ParseUserData(segment.Push.Body)
	if err != nil {
		return &refused{smpp.StatusInvalidESMClass, err}
	}
	segment.Push.Body = data.Payload
	segment.Push.Ports, segment.Concat, err = join.ReadHeader(data.Header)
	if err != nil {
		return &refused{smpp.StatusInvalidESMClass, fmt.Errorf("the user data header: %w", err)}
	}
	return nil
}

func portTLVs(m *smpp.Message) (ports bus.Ports, problem *refused) {
	source, sourceProblem := sizedTLV(m, smpp.TagSourcePort, 2)
	destination, destinationProblem := sizedTLV(m, smpp.TagDestinationPort, 2)
	if source != nil {
		ports.Source = binary.BigEndian.Uint16(source)
	}
	if destination != nil {
		ports.Destination = binary.BigEndian.Uint16(destination)
	}
	problem = cmp.Or(sourceProblem, destinationProblem)
	if problem == nil && ports.Destination == 0 && ports.Source != 0 {
		problem = refusal(smpp.StatusMissingTLV, "there is a source_port, and no destination_port")
	}
	return ports, problem
}

func sarTLVs(m *smpp.Message) (sms.Concat, *refused) {
	reference, referenceProblem := sizedTLV(m, smpp.TagSARMsgRefNum, 2)
	total, totalProblem := sizedTLV(m, smpp.TagSARTotalSegments, 1)
	number, numberProblem := sizedTLV(m, smpp.TagSARSegmentSeqnum, 1)
	switch problem := cmp.Or(referenceProblem, totalProblem, numberProblem); {
	case problem != nil, reference == nil && total == nil && number == nil:
		return sms.Concat{}, problem
	case reference == nil || total == nil || number == nil:
		return sms.Concat{}, refusal(smpp.StatusMissingTLV, "the three SAR TLVs must come together")
	case number[0] == 0 || number[0] > total[0]:
		return sms.Concat{}, refusal(smpp.StatusInvalidTLVValue, fmt.Sprintf("there is no segment %d of %d", number[0], total[0]))
	}
	return sms.Concat{Reference: binary.BigEndian.Uint16(reference), Total: total[0], Number: number[0]}, nil
}

func readCoding(coding byte, segment *join.Segment) *refused {
	push := &segment.Push
	scheme := dcs.DecodeSMS(coding)
	hasClass := coding > lastSMPPCoding && scheme.Class != dcs.NoClass && !scheme.Compressed && scheme.Reserved == 0 && scheme.Group != dcs.SMSAutoDelete
	switch {
	case coding == codingOctets, coding == codingEightBit, coding == codingHandsetData:
		// These all mean data for the handset. The account knows which its SMSC wants.
	case coding == codingDefault && push.Ports.Destination == wdp.PortPush:
		// A WSP push is never text, though some libraries leave the coding at zero.
	case hasClass && scheme.Alphabet == dcs.EightBit:
		push.Coding = coding
	case coding == codingUCS2, hasClass && scheme.Alphabet == dcs.UCS2:
		segment.Encoding, push.Coding = join.UCS2, coding
	case coding == codingDefault, hasClass:
		segment.Encoding, push.Coding = join.GSM7, coding
	case coding == codingASCII:
		segment.Encoding = join.IA5
	case coding == codingLatin1:
		segment.Encoding = join.UTF8
	default:
		return refusal(smpp.StatusSubmitFailed, fmt.Sprintf("data_coding 0x%02X is not supported", coding))
	}
	return readText(coding, segment)
}

func readText(coding byte, segment *join.Segment) *refused {
	push := &segment.Push
	hasHighOctet := slices.ContainsFunc(push.Body, func(octet byte) bool { return octet > unicode.MaxASCII })
	switch {
	case segment.Encoding == join.Octets:
	case push.Ports != bus.Ports{}:
		return refusal(smpp.StatusSubmitFailed, fmt.Sprintf("a message with ports must be 8-bit data, and data_coding is 0x%02X", coding))
	case coding == codingLatin1:
		push.Body = fromLatin1(push.Body)
	case hasHighOctet && segment.Encoding != join.UCS2:
		return refusal(smpp.StatusSubmitFailed, fmt.Sprintf("data_coding 0x%02X has no octet above 0x7F; Latin-1 is 0x03, and 8-bit data 0x04", coding))
	}
	return nil
}

func fromLatin1(octets []byte) (text []byte) {
	for _, octet := range octets {
		text = utf8.AppendRune(text, rune(octet))
	}
	return text
}
