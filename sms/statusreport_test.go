package sms_test

import (
	"bytes"
	"reflect"
	"testing"
	"time"

	"github.com/pushd/pushd/sms"
)

func TestStatusReportOctets(t *testing.T) {
	const mandatory = "06 07 05912143F5 6210203040500A 6210203040600A 46"
	taken := time.Date(2026, 1, 2, 3, 4, 5, 0, time.FixedZone("", -5*3600))
	plain := sms.StatusReport{
		Reference: 7, Recipient: sms.Address{Type: 0x91, Value: "12345"}, Timestamp: taken, Discharged: taken.Add(time.Second), Status: 0x46,
	}
	binary, text := plain, plain
	binary.HasProtocolID, binary.HasCoding, binary.HasData = true, true, true
	binary.Content = sms.Content{Coding: 4, Data: []byte{0xAB, 0xFF}}
	text.HasData, text.Content = true, sms.Content{Data: []byte{0xC8, 0x34}, Septets: 2}
	for name, tt := range map[string]struct {
		read, written string
		want          sms.StatusReport
	}{
		"no TP-PI":                      {"", "", plain},
		"padding":                       {"FFFFFF", "", plain},
		"an empty TP-PI":                {"00", "", plain},
		"a TP-PI with nothing behind":   {"07", "", plain},
		"a TP-PI with padding behind":   {"07 FFFFFFFF", "", plain},
		"a reserved bit and its octets": {"08 1234", "", plain},
		"data that ends like padding":   {"07 00 04 02 ABFF FFFF", "07 00 04 02 ABFF", binary},
		"text behind an extended TP-PI": {"84 00 02 C834", "04 02 C834", text},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := sms.ParseTPDU(octets(mandatory + tt.read))
			if err != nil || !reflect.DeepEqual(got, &tt.want) {
				t.Errorf("parsed as %+v, %v; want %+v", got, err, tt.want)
			}
			written, err := tt.want.AppendBinary(nil)
			if err != nil || !bytes.Equal(written, octets(mandatory+tt.written)) {
				t.Errorf("encoded as %X, %v", written, err)
			}
		})
	}
}

func TestStatusInWords(t *testing.T) {
	for status, want := range map[sms.Status]string{
		0x00: "completed: received by the recipient",
		0x21: "still trying: the recipient is busy",
		0x46: "failed: the validity period expired",
		0x4A: "failed: reserved status 0x4A",
		0x70: "given up: the SMSC's own status 0x70",
		0x80: "reserved status 0x80",
	} {
		if got := status.String(); got != want {
			t.Errorf("0x%02X is %q, want %q", byte(status), got, want)
		}
	}
}
