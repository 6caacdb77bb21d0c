package explain

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
)

// resegment puts a new payload in the segments of m, whose own edits are in units.
// It adds segments in the image of the last, or drops them, as the size requires.
func (m *message) resegment(units []unit, payload []byte) (filled []unit, err error) {
	if len(m.missing) > 0 || len(units) != int(m.segments[0].place().Total) {
		return nil, errors.New("the content cannot be edited while segments are missing or repeated")
	}
	segments, touched := make([]*segment, len(units)), 0
	for i, u := range units {
		s, was := readSegment(u), m.segments[i]
		if s.place().Total != was.place().Total || s.place().Number != was.place().Number {
			return nil, errors.New("the segments are numbered afresh when the content is edited, so their numbers cannot be edited too")
		}
		if s.isBroken() {
			return nil, errors.New("the content cannot be put into a broken segment")
		}
		number := int(s.place().Number)
		if segments[number-1] = s; !slices.Equal(u.pdu, was.nodes()[0].octets) {
			touched = max(touched, number)
		}
	}
	shares := divide(segments, payload)
	switch {
	case len(shares) > sms.MaxSegments:
		return nil, fmt.Errorf("the push would need more than %d segments", sms.MaxSegments)
	case touched > len(shares):
		return nil, fmt.Errorf("segment %d was edited, but the push now takes %d", touched, len(shares))
	}
	for i, share := range shares {
		s := segments[min(i, len(segments)-1)]
		at := s.place()
		if at.Total, at.Number = uint8(len(shares)), uint8(i+1); len(segments) == 1 && len(shares) > 1 {
			at.Reference = referenceFor(payload)
		}
		pdu, err := s.fill(share, at)
		if err != nil {
			return nil, err
		}
		switch extra := max(i+1-len(segments), 0); s.layer {
		case KindRP:
			pdu[1] += byte(extra) // RP-MR
		case KindSMPP:
			binary.BigEndian.PutUint32(pdu[12:], binary.BigEndian.Uint32(pdu[12:])+uint32(extra))
		}
		filled = append(filled, unit{s.layer, pdu})
	}
	return filled, nil
}

// divide keeps the old cuts for a payload of the old size.
func divide(segments []*segment, payload []byte) (shares [][]byte) {
	rest := payload
	for _, s := range segments {
		if size := len(s.payload()); size <= len(rest) {
			shares, rest = append(shares, rest[:size]), rest[size:]
		}
	}
	if len(shares) == len(segments) && len(rest) == 0 {
		return shares
	}
	alone, each := segments[0].room()
	if len(payload) <= alone || segments[0].unsplit && len(segments) == 1 {
		return [][]byte{payload}
	}
	for _, s := range segments {
		_, room := s.room()
		each = min(each, room)
	}
	return slices.Collect(slices.Chunk(payload, max(each, 1)))
}

// room returns how much payload fits behind s's header, alone and as a segment.
func (s *segment) room() (alone, each int) {
	if s.userData == nil && s.layer == KindSMPP {
		return wdp.SMSCapacity(1, sms.Reference16), wdp.SMSCapacity(2, sms.Reference16) / 2
	}
	alone = sms.MaxUserData - 1
	for _, e := range s.header {
		if !isConcat(e) {
			alone -= 2 + len(e.Data)
		}
	}
	return alone, alone - 5 - int(s.place().ReferenceSize)
}

// fill returns s's outermost octets with another payload and place.
func (s *segment) fill(payload []byte, at sms.Concat) (userData []byte, err error) {
	switch {
	case s.userData == nil && s.layer == KindSMPP:
		return s.fillSAR(payload, at)
	case s.userData == nil && at.Total > 1:
		return nil, errors.New("the content no longer fits one message, and this one has no header to number segments in")
	case s.userData == nil:
		return s.wrap(payload)
	}
	i := slices.IndexFunc(s.header, isConcat)
	header := slices.DeleteFunc(slices.Clone(s.header), isConcat)
	if i < 0 {
		i = len(header)
	}
	if at.Total > 1 {
		element, err := at.Element()
		if err != nil {
			return nil, err
		}
		header = slices.Insert(header, i, element)
	}
	if userData, err = (sms.UserData{Header: header, Payload: payload}).AppendBinary(nil); err != nil || s.carrier == nil {
		return userData, err
	}
	return s.wrap(userData)
}

// wrap returns s's outermost octets with other user data.
func (s *segment) wrap(userData []byte) ([]byte, error) {
	pdu, err := s.carrier.seal(s.carrier.octets, userData)
	if err != nil || s.relay == nil {
		return pdu, err
	}
	return s.relay.seal(s.relay.octets, pdu)
}

func (s *segment) fillSAR(payload []byte, at sms.Concat) ([]byte, error) {
	pdu, err := sealSMPP(s.carrier.octets, payload)
	if err != nil {
		return nil, err
	}
	return changeSMPP(pdu, func(m *smpp.Message) {
		for _, t := range []smpp.TLV{
			{Tag: smpp.TagSARMsgRefNum, Value: binary.BigEndian.AppendUint16(nil, at.Reference)},
			{Tag: smpp.TagSARTotalSegments, Value: []byte{at.Total}},
			{Tag: smpp.TagSARSegmentSeqnum, Value: []byte{at.Number}},
		} {
			if at.Total == 1 {
				m.TLVs = slices.DeleteFunc(m.TLVs, func(old smpp.TLV) bool { return old.Tag == t.Tag })
			} else if !setTLV(m, t.Tag, t.Value) {
				m.TLVs = append(m.TLVs, t)
			}
		}
	})
}
