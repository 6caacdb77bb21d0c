package peers

import (
	"encoding/binary"
	"maps"
	"testing"
)

// One notification, as a WSP push and as the user data of two segments.
const (
	pushStart = "\x01\x06\x03\xBE\xAF\x84" + "\x8C\x82\x98tx-1\x00\x8D\x90" + "\x89\x12\x80+35840/TYPE=PLMN\x00"
	pushEnd   = "\x96Hello\x00\x8A\x80\x8E\x02\x75\x30\x88\x05\x81\x03\x01\x51\x80" + "\x83http://mmsc.example/1\x00"
	segment1  = "\x0B\x05\x04\x0B\x84\x23\xF0\x00\x03\x2A\x02\x01" + pushStart
	segment2  = "\x0B\x05\x04\x0B\x84\x23\xF0\x00\x03\x2A\x02\x02" + pushEnd
)

// frame puts an SMPP header before body.
func frame(command, sequence uint32, body string) []byte {
	var pdu []byte
	for _, word := range []uint32{uint32(16 + len(body)), command, 0, sequence} {
		pdu = binary.BigEndian.AppendUint32(pdu, word)
	}
	return append(pdu, body...)
}

// submitSM asks for a receipt, and for one day's validity.
func submitSM(sequence uint32, userData, tlvs string) []byte {
	const fields = "WAP\x00" + "\x05\x00MMSC\x00" + "\x01\x01358501234567\x00" + "\x43\x00\x01" +
		"\x00" + "000001000000000R\x00" + "\x01\x00\xF5\x00"
	return frame(0x04, sequence, fields+string([]byte{byte(len(userData))})+userData+tlvs)
}

func TestTsharkReassemblesSMPP(t *testing.T) {
	t.Parallel()
	rows := TsharkSMPP(t, [][]byte{submitSM(1, segment1, ""), submitSM(2, segment2, "")},
		"gsm_sms.destination_port", "mmse.transaction_id", "mmse.content_location", "_ws.malformed")
	for i, want := range []Row{
		{"gsm_sms.destination_port": "2948"},
		{"gsm_sms.destination_port": "2948", "mmse.transaction_id": "tx-1", "mmse.content_location": "http://mmsc.example/1"},
	} {
		if !maps.Equal(rows[i], want) {
			t.Errorf("row %d = %v, want %v", i, rows[i], want)
		}
	}
}

func TestTsharkReadsWSP(t *testing.T) {
	t.Parallel()
	const push = pushStart + pushEnd
	rows := TsharkWSP(t, [][]byte{[]byte(push), []byte(push[:len(push)-5])}, "mmse.subject", "_ws.malformed")
	if want := (Row{"mmse.subject": "Hello"}); !maps.Equal(rows[0], want) {
		t.Errorf("whole push = %v, want %v", rows[0], want)
	}
	if rows[1]["_ws.malformed"] == "" {
		t.Errorf("truncated push = %v, want it called malformed", rows[1])
	}
}

func TestGammu(t *testing.T) {
	t.Parallel()
	notification := MMSIndicator{
		Address: "http://mmsc.example/1", Title: "Hello", Sender: "+35840/TYPE=PLMN", Class: "Personal", MessageSize: 30000,
	}
	for _, tc := range []struct {
		name, sender string
		coding       byte
		segments     []string
		want         MMSIndicator
	}{
		{"one segment", "+35850123", 0x04, []string{"\x06\x05\x04\x0B\x84\x23\xF0" + pushStart + pushEnd}, notification},
		{"two segments out of order", "100", 0xF5, []string{segment2, segment1}, notification},
		{"alphanumeric sender", "MMSC", 0x04, []string{segment1, segment2}, notification},
		{"missing segment", "100", 0x04, []string{segment1}, MMSIndicator{}},
		{"wrong port", "100", 0x04, []string{"\x06\x05\x04\x0B\x85\x23\xF0" + pushStart + pushEnd}, MMSIndicator{}},
		{"wrong coding", "100", 0x00, []string{segment1, segment2}, MMSIndicator{}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			var segments [][]byte
			for _, segment := range tc.segments {
				segments = append(segments, []byte(segment))
			}
			got, ok := Gammu(t, tc.sender, tc.coding, segments)
			if got != tc.want || ok != (tc.want != MMSIndicator{}) {
				t.Errorf("got %+v, %t; want %+v", got, ok, tc.want)
			}
		})
	}
}
