package smpptest

import (
	"bytes"
	"testing"

	"github.com/pushd/pushd/smpp"
)

func TestSevenBitTextIsCountedInSeptets(t *testing.T) {
	concat8, concat16 := []byte{5, 0, 3, 1, 2, 1}, []byte{6, 8, 4, 1, 1, 2, 1}
	sar := []smpp.TLV{
		{Tag: smpp.TagSARMsgRefNum, Value: []byte{1, 1}}, {Tag: smpp.TagSARTotalSegments, Value: []byte{2}}, {Tag: smpp.TagSARSegmentSeqnum, Value: []byte{1}},
	}
	for name, c := range map[string]struct {
		coding, fill byte
		header       []byte
		tlvs         []smpp.TLV
		most         int
	}{
		"alone":                 {0x00, 'x', nil, nil, 160},
		"with a class":          {0x10, 'x', nil, nil, 160},
		"in the class group":    {0xF1, 'x', nil, nil, 160},
		"an 8-bit reference":    {0x00, 'x', concat8, nil, 153},
		"a 16-bit reference":    {0x00, 'x', concat16, nil, 152},
		"SAR":                   {0x00, 'x', nil, sar, 152},
		"octets, not septets":   {0x00, 0x80, nil, nil, 140},
		"UCS-2":                 {0x08, 'x', concat8, nil, 134},
		"UCS-2 with a class":    {0x18, 'x', nil, nil, 140},
		"8-bit data in a class": {0xF5, 'x', nil, nil, 140},
	} {
		for _, size := range []int{c.most, c.most + 1} {
			m := &smpp.Message{DataCoding: c.coding, TLVs: c.tlvs, ShortMessage: append(bytes.Clone(c.header), bytes.Repeat([]byte{c.fill}, size)...)}
			if c.header != nil {
				m.ESMClass = smpp.ESMUDHI
			}
			if v := checkUserData(m); (v != nil) != (size > c.most) {
				t.Errorf("%s, %d long: got %v", name, size, v)
			}
		}
	}
}
