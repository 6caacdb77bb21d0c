package explain_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/tool/explain"
	"github.com/pushd/pushd/smpp"
)

var kinds = []string{"mms", "wsp", "udh", "smpp", "tpdu"}

func TestAnyLayerInAnyOrderIsFoundAndJoined(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		subject := strings.Repeat("s", rapid.IntRange(1, 500).Draw(t, "size"))
		kind := rapid.SampledFrom(kinds).Draw(t, "kind")
		pdus := rapid.Permutation(pushed(kind, subject)).Draw(t, "order")
		// Paragraphs of wrapped hex, which must not be taken for a PDU to a line.
		var text []byte
		width := rapid.IntRange(8, 200).Draw(t, "width")
		for _, pdu := range pdus {
			text = append(append(text, hexLines(slices.Collect(slices.Chunk(pdu, width))...)...), '\n')
		}
		for _, input := range [][]byte{hexLines(pdus...), text} {
			r, err := explain.Pasted(input, "")
			if err != nil || r.Problem != nil || r.Layers[0].Kind != kind || field(r, "Subject").Value != subject || len(r.Objections) > 0 {
				t.Fatalf("%s: %v, %+v", input, err, r)
			}
			if back := encoded(must(throughJSON(r)), "", explain.Options{}); !slices.EqualFunc(back, pdus, bytes.Equal) {
				t.Fatalf("came back as %X", back)
			}
		}
	})
}

func TestACutPDUIsShownUpToTheFault(t *testing.T) {
	for _, kind := range kinds {
		pdu := pushed(kind, "Hi")[0]
		for _, lost := range []int{1, 10} {
			r := decoded(t, pdu[:len(pdu)-lost])
			if r.Problem == nil || r.Layers[0].Kind != kind || field(r, "Subject").Value != "Hi" {
				t.Errorf("%s less %d octets: %+v", kind, lost, r)
			}
		}
	}
	pdu := notification("Hi")
	if p := decoded(t, pdu[:len(pdu)-1]).Problem; p.Offset != bytes.Index(pdu, []byte(location))-1 {
		t.Errorf("the problem is %+v", p)
	}
}

func TestRemarks(t *testing.T) {
	four := pushed("udh", strings.Repeat("s", 400))
	two := pushed("udh", longSubject)
	changed := func(pdu []byte, old, with string) []byte {
		return bytes.Replace(pdu, fixture.Octets(old), fixture.Octets(with), 1)
	}
	fits := 133 - len(pushed("wsp", "s")[0]) + 1
	for want, pdus := range map[string][][]byte{
		"Segments 2 and 4 of 4 are missing": {four[2], four[0]},
		"more than once":                    {two[0], two[0], two[1]},
		"fits one SMS with 0 to spare":      pushed("mms", strings.Repeat("s", fits)),
		"1 octet too long for one SMS":      pushed("mms", strings.Repeat("s", fits+1)),
		"oFono drops":                       {two[0], changed(two[1], "0B 05040B8423F0", "05")},
		"this goes to 2949":                 {changed(pushed("udh", "Hi")[0], "0B84", "0B85")},
		"coding is text":                    encoded(decoded(t, two...), "smpp", explain.Options{To: handset, Coding: new(byte(0))}),
		"Android drops the PDU silently":    {changed(notification("Hi"), "8A80", "")},
		"Android joins segments only":       {pushed("tpdu", longSubject)[0], changed(pushed("tpdu", longSubject)[1], "9144", "9133")},
		"application id is none":            {changed(pushed("wsp", "Hi")[0], "03BEAF84", "01BE")},
		"Content-Length is 1,":              {changed(pushed("wsp", "Hi")[0], "03BE", "05BE8D81")},
		"text message":                      {fixture.Octets("00 01 00 02811A 00 00 02 C834")},
	} {
		if got := remarks(decoded(t, pdus...)); !strings.Contains(got, want) {
			t.Errorf("want %q in:\n%s", want, got)
		}
	}
}

func TestAmbiguityNamesTheReadings(t *testing.T) {
	input := []byte("01 06 01 81 F1 00 04 00") // an empty SMS-SUBMIT, or a push with no headers
	_, err := explain.Pasted(input, "")
	if err == nil || !strings.Contains(err.Error(), "--layer bare-tpdu") || !strings.Contains(err.Error(), "--layer wsp") {
		t.Fatalf("got %v", err)
	}
	for _, layer := range []string{"tpdu", "wsp"} {
		if r := must(explain.Pasted(input, layer)); r.Layers[0].Kind != layer || r.Problem != nil {
			t.Errorf("as %s: %+v", layer, r)
		}
	}
}

func TestAWholeFrameAndAStream(t *testing.T) {
	stream := slices.Concat(pushed("smpp", longSubject)...)
	head := fmt.Sprintf("000000000000 000000000000 0800  4500 %04X 0000 4000 4006 0000 7F000001 7F000001  9C40 0AD7 00000000 00000000 5018 FFFF 0000 0000", 40+len(stream))
	r := must(explain.Pasted([]byte(hex.Dump(append(fixture.Octets(head), stream...))), ""))
	if field(r, "Subject").Value != longSubject || r.Problem != nil {
		t.Errorf("got %+v", r)
	}
}

// withTLVs frames a push with port parameters, and with SAR or message_payload.
func withTLVs(subject string, sar bool) explain.Report {
	push := pushed("wsp", subject)[0]
	ports := []smpp.TLV{{Tag: smpp.TagDestinationPort, Value: []byte{0x0B, 0x84}}}
	if !sar {
		return explain.Submits([]*smpp.Message{{DataCoding: 4, TLVs: append(ports, smpp.TLV{Tag: smpp.TagMessagePayload, Value: push})}})
	}
	var messages []*smpp.Message
	parts := slices.Collect(slices.Chunk(push, 127))
	for i, part := range parts {
		messages = append(messages, &smpp.Message{DataCoding: 4, ShortMessage: part, TLVs: slices.Concat(ports, []smpp.TLV{
			{Tag: smpp.TagSARMsgRefNum, Value: []byte{1, 2}},
			{Tag: smpp.TagSARTotalSegments, Value: []byte{byte(len(parts))}},
			{Tag: smpp.TagSARSegmentSeqnum, Value: []byte{byte(i + 1)}},
		})})
	}
	return explain.Submits(messages)
}

func TestSubmits(t *testing.T) {
	for _, sar := range []bool{true, false} {
		if r := withTLVs(longSubject, sar); field(r, "Subject").Value != longSubject || len(r.Objections) > 0 || r.Problem != nil {
			t.Errorf("SAR %v: %+v", sar, r)
		}
	}
	if r := explain.Submits([]*smpp.Message{{ServiceType: "too long"}}); r.Problem == nil || !strings.Contains(r.Problem.Reason, "service_type") {
		t.Errorf("got %+v", r.Problem)
	}
}

func TestSegmentsAfterACutOneAreNotJoined(t *testing.T) {
	pdus := pushed("tpdu", longSubject)
	r := decoded(t, pdus[0][:60], pdus[1])
	if r.Problem == nil || r.Problem.Layer != 0 || field(r, "Subject").Value != "" || len(r.Objections) > 0 {
		t.Errorf("got %+v", r)
	}
	if _, err := r.Encode("pdu", explain.Options{}); err == nil {
		t.Error("the cut PDU was encoded")
	}
}

func seeds() [][]byte {
	all := [][]byte{
		fixture.Octets("029121 44 04D0C834 00 F5 6210203040500A 1B 0605040B8423F0 010601AE " + indication),
		fixture.Octets("00 51 00 02811A 00 00 A9 09 050003010101 906901"),
		fixture.Octets("01 06 0C 83 8D82 92011F 7F02 8181 4100 6869"),
		fixture.Octets("00" + statusReport + "07 00 04 02 ABCD FFFF"),
		fixture.Octets("04 07 02 16 01 41 03 00D300"),
		relayed(rp.DataToMS, 6, "Hi")[0],
		fixture.Octets(withTLVs("Hi", true).Layers[0].Octets),
		fixture.Octets(withTLVs("Hi", false).Layers[0].Octets),
	}
	for _, kind := range kinds {
		all = append(all, pushed(kind, "Hi")[0])
	}
	return all
}

func TestDamagedPDUsKeepTheirPromises(t *testing.T) {
	all := seeds()
	rapid.Check(t, func(t *rapid.T) {
		for _, seed := range all {
			pdu := slices.Clone(seed)
			for range rapid.IntRange(0, 2).Draw(t, "changes") {
				pdu[rapid.IntRange(0, len(pdu)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
			}
			if rapid.Bool().Draw(t, "cut") {
				pdu = pdu[:rapid.IntRange(1, len(pdu)).Draw(t, "length")]
			}
			value := rapid.SampledFrom([]string{"", "0", "1", "255", "AB", longSubject}).Draw(t, "value")
			checkPromises(t, hexLines(pdu), rapid.Uint8().Draw(t, "layer"), rapid.Uint8().Draw(t, "field"), value)
		}
	})
}

func FuzzPasted(f *testing.F) {
	for i, seed := range seeds() {
		f.Add(seed, uint8(0), uint8(i), "1")
	}
	f.Fuzz(func(t *testing.T, input []byte, layer, which uint8, value string) {
		checkPromises(t, input, layer, which, value)
	})
}

// checkPromises checks that offsets lie within their layer, that the JSON comes
// back, and that an edit to one field fails or leaves the PDU whole.
func checkPromises(t rapid.TB, input []byte, layer, which uint8, value string) {
	r, err := explain.Pasted(input, append([]string{"", "wbxml", "rp"}, kinds...)[layer%8])
	if err != nil {
		return
	}
	var all []*explain.Field
	for _, l := range r.Layers {
		for i, f := range l.Fields {
			if all = append(all, &l.Fields[i]); f.Offset < 0 || f.Length < 0 || 2*(f.Offset+f.Length) > len(l.Octets) {
				t.Fatalf("%+v is outside %s", f, l.Octets)
			}
		}
	}
	if p := r.Problem; p != nil && (p.Offset < 0 || 2*p.Offset > len(r.Layers[p.Layer].Octets)) {
		t.Fatalf("%+v is outside its layer", p)
	}
	if back, err := throughJSON(r); err != nil || back.Checksum != r.Checksum {
		t.Fatalf("unedited, it came back as %+v, %v", back, err)
	}
	if len(all) > 0 {
		all[int(which)%len(all)].Value = value
		if edited, err := throughJSON(r); err == nil && r.Problem == nil && edited.Problem != nil {
			t.Fatalf("the edit broke it: %+v", edited.Problem)
		}
	}
}
