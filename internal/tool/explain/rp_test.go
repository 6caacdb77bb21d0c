package explain_test

import (
	"bytes"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/tool/explain"
	"github.com/pushd/pushd/sms"
)

var centre = sms.Address{Type: 0x91, Value: "447700900000"}

// relayed returns a notification as RP-DATA, whose references count from first.
func relayed(direction rp.Type, first byte, subject string) (pdus [][]byte) {
	m, kind := rp.Message{Type: direction, Originator: centre}, explain.KindDeliver
	if direction == rp.DataFromMS {
		m, kind = rp.Message{Type: direction, Destination: centre}, explain.KindTPDU
	}
	for i, pdu := range pushed(kind, subject) {
		m.Reference, m.TPDU = first+byte(i), pdu[1:]
		pdus = append(pdus, must(m.AppendBinary(nil)))
	}
	return pdus
}

func TestRPDataIsFoundUnderEveryReference(t *testing.T) {
	for _, direction := range []rp.Type{rp.DataToMS, rp.DataFromMS} {
		for reference := range 256 {
			pdus := relayed(direction, byte(reference), longSubject)
			r := decoded(t, pdus[1], []byte{byte(rp.AckFromMS), byte(reference)}, pdus[0])
			if r.Problem != nil || r.Layers[0].Title != direction.String() || field(r, "Subject").Value != longSubject {
				t.Fatalf("%X: %+v", pdus, r)
			}
		}
	}
}

func TestAnEditInsideRPDataResegments(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before := strings.Repeat("a", rapid.IntRange(1, 400).Draw(t, "before"))
		after := strings.Repeat("b", rapid.IntRange(1, 400).Draw(t, "after"))
		r := decoded(t, relayed(rp.DataFromMS, 254, before)...)
		field(r, "Subject").Value = after
		pdus := encoded(must(throughJSON(r)), "", explain.Options{})
		for i, pdu := range pdus {
			if m := must(rp.Parse(pdu)); m.Reference != byte(254+i) || m.Destination != centre {
				t.Fatalf("segment %d is %+v", i+1, m)
			}
		}
		if got := field(decoded(t, pdus...), "Subject").Value; got != after {
			t.Fatalf("the subject is %q", got)
		}
	})
}

func TestTheTPDUComesOutOfRPData(t *testing.T) {
	pdu := relayed(rp.DataToMS, 1, "Hi")[0]
	r := decoded(t, pdu)
	if got := encoded(r, explain.KindDeliver, explain.Options{})[0]; !bytes.Equal(got, append([]byte{0}, must(rp.Parse(pdu)).TPDU...)) {
		t.Errorf("got %X from %X", got, pdu)
	}
	field(r, "RP-MR").Value = "2"
	_, err := must(throughJSON(r)).Encode(explain.KindDeliver, explain.Options{})
	if err == nil || !strings.Contains(err.Error(), "rp layer would be lost") {
		t.Errorf("got %v", err)
	}
}

func TestCutRPDataIsShownUpToTheFault(t *testing.T) {
	pdu := relayed(rp.DataToMS, 1, "Hi")[0]
	r := decoded(t, pdu[:len(pdu)-10])
	if r.Problem == nil || !strings.Contains(r.Problem.Reason, "RP-UD is cut short") || field(r, "Subject").Value != "Hi" {
		t.Errorf("got %+v", r)
	}
}

func TestRPLeavesOtherLayersTheirOctets(t *testing.T) {
	for text, want := range map[string]string{
		"04 06 01 83":           "wsp", // or an RP-ERROR
		"01 06 01 83 41\n02 07": "wsp", // wrapped, or followed by an RP-ACK
		"04 06 07 BE AF":        "wsp", // cut short
		"04 06 01 16":           "rp",
	} {
		r := must(explain.Pasted([]byte(text), ""))
		other := func(l explain.Layer) bool { return l.ReadAs != "" && l.ReadAs != want }
		if slices.ContainsFunc(r.Layers, other) {
			t.Errorf("%q: %+v", text, r)
		}
	}
}

func TestRPAndStatusReportsComeBackAndTakeEdits(t *testing.T) {
	for _, tt := range []struct{ before, name, value, after string }{
		{"02 07 41 02 0000", "RP-MR", "8", "02 08 41 02 0000"},
		{"04 07 01 16", "RP-Cause", "41", "04 07 01 29"},
		{"06 07", "RP-MR", "255", "06 FF"},
		{"00 07 00 029121 08 02 01 00 00 05 0081 00", "RP-DA", "+1234", "00 07 00 03912143 08 02 01 00 00 05 0081 00"},
		{"01 07 029121 00 16" + statusReport, "TP-RA", "+1", "01 07 029121 00 14 06 07 0191F1" + reportEnd},
		{"00" + statusReport + "FFFF", "TP-MR", "9", "00 06 09 05912143F5" + reportEnd + "FFFF"},
		{statusReport + "06 04 01 AB FFFF", "TP-RA", "1", "06 07 0181F1" + reportEnd + "06 04 01 AB FFFF"},
	} {
		r := decoded(t, fixture.Octets(tt.before))
		if got := encoded(must(throughJSON(r)), "", explain.Options{})[0]; !bytes.Equal(got, fixture.Octets(tt.before)) {
			t.Errorf("%s came back as %X", tt.before, got)
		}
		field(r, tt.name).Value = tt.value
		if got := encoded(must(throughJSON(r)), "", explain.Options{})[0]; !bytes.Equal(got, fixture.Octets(tt.after)) {
			t.Errorf("with %s edited, %s is %X", tt.name, tt.before, got)
		}
	}
}

func TestTsharkReadsOurRP(t *testing.T) {
	pdus := slices.Concat(relayed(rp.DataToMS, 6, longSubject), relayed(rp.DataFromMS, 200, "Hi"))
	for _, m := range []rp.Message{
		{Type: rp.AckFromMS, Reference: 1, TPDU: []byte{0, 0}},
		{Type: rp.AckToMS, Reference: 2},
		{Type: rp.ErrorFromMS, Reference: 3, Cause: 22, TPDU: []byte{0, 0xD3, 0}},
		{Type: rp.ErrorToMS, Reference: 4, Cause: 41, Diagnostic: []byte{1}},
		{Type: rp.SMMA, Reference: 5},
	} {
		pdus = append(pdus, must(m.AppendBinary(nil)))
	}
	names := map[string]string{
		"gsm_a.rp.rp_message_reference": "RP-MR", "gsm_a.rp.cause": "RP-Cause", "gsm_sms.tp-oa": "TP-OA", "gsm_sms.udh.mm.msg_part": "Segment",
	}
	asked := slices.AppendSeq([]string{"gsm_a.rp.msg_type", "gsm_a.dtap.cld_party_bcd_num", "mmse.subject", "_ws.malformed"}, maps.Keys(names))
	rows := peers.TsharkAs(t, "gsm_a_rp", pdus, asked...)
	for i, row := range rows {
		r, m := decoded(t, pdus[i]), must(rp.Parse(pdus[i]))
		for theirs, ours := range names {
			if got := field(r, ours).Value; got != decimal(row[theirs]) {
				t.Errorf("%v: %s is %q, and tshark has %v", m.Type, ours, got, row)
			}
		}
		sameCentre := row["gsm_a.dtap.cld_party_bcd_num"] == m.Originator.Value+m.Destination.Value
		if decimal(row["gsm_a.rp.msg_type"]) != strconv.Itoa(int(m.Type)) || !sameCentre || row["_ws.malformed"] != "" {
			t.Errorf("%v: tshark has %v", m.Type, row)
		}
	}
	if rows[1]["mmse.subject"] != longSubject {
		t.Errorf("tshark joined the segments into %v", rows[1])
	}
}
