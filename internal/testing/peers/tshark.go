package peers

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Row holds what tshark read in one packet, by field name. A field that is absent
// has no entry; one that occurs several times has its values joined by commas.
//
// tshark reports a broken packet only through the field _ws.malformed.
type Row map[string]string

// TsharkSMPP dissects whole SMPP PDUs as one TCP stream to an SMSC, and returns a
// row for each. A concatenated message's fields are in the row of the segment
// that completes it.
func TsharkSMPP(t testing.TB, pdus [][]byte, fields ...string) []Row {
	t.Helper()
	return tshark(t, []string{"-T", "40000,2775"}, pdus, fields)
}

// TsharkWSP dissects each WSP PDU as a UDP datagram from port 9200 to 2948, and
// returns a row for each.
func TsharkWSP(t testing.TB, datagrams [][]byte, fields ...string) []Row {
	t.Helper()
	return tshark(t, []string{"-u", "9200,2948"}, datagrams, fields)
}

// TsharkMMS dissects each bare MMS PDU as the body of a WSP push, whose own type is
// the first value of wsp.header.content_type.
func TsharkMMS(t testing.TB, pdus [][]byte, fields ...string) []Row {
	t.Helper()
	var pushes [][]byte
	for _, pdu := range pdus {
		pushes = append(pushes, append([]byte{0x01, 0x06, 0x01, 0xBE}, pdu...))
	}
	return TsharkWSP(t, pushes, fields...)
}

// TsharkAs hands each packet straight to the named dissector, such as gsm_sms or
// gsm_cbs, and returns a row for each.
func TsharkAs(t testing.TB, dissector string, packets [][]byte, fields ...string) []Row {
	t.Helper()
	return tshark(t, []string{"-P", dissector}, packets, fields)
}

func tshark(t testing.TB, encapsulation []string, packets [][]byte, fields []string) []Row {
	t.Helper()
	for _, program := range []string{"tshark", "text2pcap"} {
		if _, err := exec.LookPath(program); err != nil {
			missing(t, program, err)
		}
	}

	var dump bytes.Buffer
	for _, packet := range packets {
		fmt.Fprintf(&dump, "000000 % x\n", packet)
	}
	capture := filepath.Join(t.TempDir(), "packets.pcap")
	filter(t, dump.Bytes(), "text2pcap", append(encapsulation, "-q", "-", capture)...)

	// Unlike the tabular output, JSON keeps control characters in values intact.
	args := []string{"-n", "-r", capture, "-T", "json"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	var dissected []struct {
		Source struct{ Layers map[string][]string } `json:"_source"`
	}
	if err := json.Unmarshal(filter(t, nil, "tshark", args...), &dissected); err != nil {
		t.Fatalf("reading tshark's output: %v", err)
	}
	if len(dissected) != len(packets) {
		t.Fatalf("tshark saw %d packets, want %d", len(dissected), len(packets))
	}

	rows := make([]Row, len(dissected))
	for i, packet := range dissected {
		rows[i] = Row{}
		for field, values := range packet.Source.Layers {
			rows[i][field] = strings.Join(values, ",")
		}
	}
	return rows
}
