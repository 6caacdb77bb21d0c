package smpptest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/internal/testkit"
)

func wantViolation(t *testing.T, s *Server, status smpp.Status, detail string) {
	t.Helper()
	if got := s.Violations(); len(got) != 1 || got[0].Status != status || !strings.Contains(got[0].Detail, detail) {
		t.Errorf("got %v, want one %v about %q", got, status, detail)
	}
}

func TestProtocolViolations(t *testing.T) {
	const bind = "00000009 00000000 00000002"
	tests := []struct {
		name, boundAs, pdu, answer string
		status                     smpp.Status
		detail                     string
	}{
		{"password", "", bind + "'esme' 00 'secre' 00 00 34 000000", "80000009", 0x0E, "password"},
		{"system id", "", bind + "'other' 00 'secret' 00 00 34 000000", "80000009", 0x0F, `"other"`},
		{"system type", "", bind + "'esme' 00 'secret' 00 '1234567890123' 00 34 000000", "80000009", 0x53, "13 octets"},
		{"version", "", bind + "'esme' 00 'secret' 00 00 33 000000", "80000009", 0x0D, "0x33"},
		{"bind cut short", "", bind + "'esme' 00 'secret' 00 00 34", "80000009", 0x02, "addr_ton"},
		{"second bind", transmitter, bind + bindBody, "80000009", 0x05, "second bind"},
		{"submit unbound", "", submit(2, 0), "80000004", 0x04, "before a bind"},
		{"submit as receiver", receiver, submit(2, 0), "80000004", 0x04, "receiver"},
		{"unbind unbound", "", "00000006 00000000 00000002", "80000006", 0x04, "before a bind"},
		{"unknown command", transceiver, "00000099 00000000 00000002", "80000000", 0x03, "0x00000099"},
		{"status in a request", transceiver, "00000015 00000001 00000002", "80000015", 0x08, "command_status"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			s := start(t, Config{Accounts: map[string]string{"esme": "secret"}})
			var peer *testkit.Peer
			if tt.boundAs == "" {
				peer = connect(t, s)
			} else {
				peer = bindAs(t, s, tt.boundAs)
			}
			peer.Send(tt.pdu)
			peer.Expect(fmt.Sprintf("%s %08X 00000002", tt.answer, uint32(tt.status)))
			wantViolation(t, s, tt.status, tt.detail)
		})
	}
}

func TestSequenceNumberOutOfRange(t *testing.T) {
	s := start(t, Config{})
	peer := bindAs(t, s, transceiver)
	peer.Send(submit(0, 0))
	peer.Expect("80000004 00000008 00000000")
	wantViolation(t, s, smpp.StatusSystemError, "sequence_number")
}

func TestImpossibleLengthEndsTheLink(t *testing.T) {
	s := start(t, Config{})
	peer := connect(t, s)
	_, err := peer.Write([]byte{0xFF, 0xFF, 0xFF, 0xFF})
	testkit.Must(t, err)
	peer.Expect("80000000 00000002 00000000")
	peer.ExpectClosed()
	wantViolation(t, s, smpp.StatusInvalidCommandLength, "command_length")
}

func TestWindowIsEnforced(t *testing.T) {
	for name, delay := range map[string]time.Duration{"slow answers": time.Hour, "one burst": 0} {
		t.Run(name, func(t *testing.T) {
			s := start(t, Config{Window: 2, Script: playing(Action{Delay: delay})})
			peer := bindAs(t, s, transmitter)
			peer.Send(submit(2, 0), submit(3, 0), submit(4, 0))
			if delay == 0 {
				peer.Expect("80000004 00000000 00000002 'm' 00")
				peer.Expect("80000004 00000000 00000003 'm' 00")
			}
			peer.Expect("80000004 00000058 00000004")
			wantViolation(t, s, smpp.StatusThrottled, "window of 2")
		})
	}
}

func TestSubmitChecks(t *testing.T) {
	const (
		tail  = "000000 00 00 00000400 00"
		ports = "020A 0002 23F0 020B 0002 0B84"
		sar8  = "020C 0002 0007 020E 0001 02 020F 0001 01"
		sar16 = "020C 0002 0107 020E 0001 02 020F 0001 01"
	)
	// short returns a body whose short_message is header and n more octets.
	short := func(esmClass, header string, n int) string {
		return fmt.Sprintf("%s %s 0000 00 00 00000400 %02X %s %s", envelope, esmClass, len(fixture.Octets(header))+n, header, strings.Repeat("AA", n))
	}
	payload := func(n int) string { return fmt.Sprintf("%s 0424 %04X %s", envelope+tail, n, strings.Repeat("AA", n)) }
	tests := []struct {
		name, body string
		want       smpp.Status
	}{
		{"service type", "'WAPPPP'" + envelope + tail, 0x15},
		{"long source", "00 0000 '123456789012345678901' 00 0101 '1' 00" + tail, 0x0A},
		{"long destination", "00 000000 0101 '123456789012345678901' 00" + tail, 0x0B},
		{"no destination", "00 000000 0101 00" + tail, 0x0B},
		{"source TON", "00 070000 0101 '1' 00" + tail, 0x48},
		{"destination TON", "00 000000 9101 '1' 00" + tail, 0x50},
		{"priority", envelope + "000004 00 00 00000400 00", 0x06},
		{"schedule", envelope + "000000 '1' 00 00 00000400 00", 0x61},
		{"validity", envelope + "000000 00 '261301000000000+' 00 00000400 00", 0x62},
		{"sm_length past the end", envelope + "000000 00 00 00000400 05 AA", 0x01},
		{"TLV past the end", envelope + tail + "0424 0005 AA", 0xC0},
		{"TLV length", envelope + tail + "020C 0001 07", 0xC2},
		{"two bodies", short("00", "", 1) + "0424 0001 AA", 0x01},

		{"ports and 133", short("40", "06 0504 0B84 23F0", 133), 0},
		{"ports and 134", short("40", "06 0504 0B84 23F0", 134), 0x01},
		{"segment of 128", short("43", "0B 0504 0B84 23F0 0003 070201", 128), 0},
		{"16-bit segment of 127", short("40", "0C 0504 0B84 23F0 0804 01070202", 127), 0},
		{"unknown element", short("40", "03 7001 FF", 1), 0},
		{"UDHI and no data", short("40", "", 0), 0x43},
		{"header past the data", short("40", "06 0504 0B84", 0), 0x43},
		{"element past the header", short("40", "05 0504 0B84 23", 9), 0x43},
		{"element of the wrong size", short("40", "04 0002 0702", 9), 0x43},
		{"segment 0", short("40", "05 0003 070200", 9), 0x43},
		{"segment 3 of 2", short("40", "06 0804 01070203", 9), 0x43},
		{"header beside TLVs", short("40", "05 0003 070201", 9) + ports, 0xC1},

		{"port TLVs and 133", short("00", "", 133) + ports, 0},
		{"port TLVs and 134", short("00", "", 134) + ports, 0x01},
		{"SAR and 128", short("00", "", 128) + ports + sar8, 0},
		{"SAR and 129", short("00", "", 129) + ports + sar8, 0x01},
		{"16-bit SAR and 127", short("00", "", 127) + ports + sar16, 0},
		{"16-bit SAR and 128", short("00", "", 128) + ports + sar16, 0x01},
		{"SAR incomplete", short("00", "", 1) + "020C 0002 0007", 0xC3},
		{"SAR 3 of 2", short("00", "", 1) + "020C 0002 0007 020E 0001 02 020F 0001 03", 0xC4},
		{"payload of 255 segments", payload(255*128) + ports, 0},
		{"payload of 256 segments", payload(255*128+1) + ports, 0x01},
		{"payload that is itself a segment", payload(129) + ports + sar8, 0x01},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			s := start(t, Config{Script: playing(Action{})})
			peer := bindAs(t, s, transmitter)
			peer.Send("00000004 00000000 00000002" + tt.body)
			if tt.want == smpp.StatusOK {
				peer.Expect("80000004 00000000 00000002 'm' 00")
				return
			}
			peer.Expect(fmt.Sprintf("80000004 %08X 00000002", uint32(tt.want)))
			if stats := s.Stats(); stats.Violations != 1 || stats.Submits != 0 {
				t.Errorf("got %+v", stats)
			}
		})
	}
}

func FuzzDecodeSubmit(f *testing.F) {
	f.Add(fixture.Octets(envelope + "400000 00 00 00000400 0D 0B 0504 0B84 23F0 0003 070201 AA"))
	f.Add(fixture.Octets(envelope + "000000 00 00 00000400 01 AA 020C 0002 0007 020E 0001 02 020F 0001 01"))
	f.Fuzz(func(t *testing.T, body []byte) {
		var m smpp.Message
		if v := decodeSubmit(&m, body); v == nil && len(m.ShortMessage) > 0 && sizeOnAir(&m) > 140 || v != nil && v.Status == smpp.StatusOK {
			t.Errorf("%+v gave %v", m, v)
		}
	})
}
