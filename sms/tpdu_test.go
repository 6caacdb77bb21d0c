package sms_test

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/sms"
)

func TestTPDUOctets(t *testing.T) {
	data := sms.Content{Coding: 0xF5, HasHeader: true, Data: []byte{0, 0xAB}}
	for name, tt := range map[string]struct {
		tpdu sms.TPDU
		hex  string
	}{
		"deliver from a name, west of Greenwich": {
			&sms.Deliver{Originator: sms.Address{Type: 0xD0, Value: "Hi"}, Timestamp: time.Date(2026, 1, 2, 3, 4, 5, 0, time.FixedZone("", -5*3600)), Content: data},
			"44 04D0C834 00 F5 621020304050 0A 02 00AB",
		},
		"submit to an odd number of digits, for three days": {
			&sms.Submit{Reference: 7, StatusReport: true, Destination: sms.Address{Type: 0x91, Value: "12345"}, ValidFor: 72 * time.Hour, Content: data},
			"71 07 05912143F5 00 F5 A9 02 00AB",
		},
		"submit of text": {
			&sms.Submit{Destination: sms.Address{Type: 0x81, Value: "*1"}, Content: sms.Content{Data: []byte{0xC8, 0x34}, Septets: 2}},
			"01 00 02811A 00 00 02 C834",
		},
	} {
		t.Run(name, func(t *testing.T) {
			want := octets(tt.hex)
			if got, err := tt.tpdu.AppendBinary(nil); err != nil || !bytes.Equal(got, want) {
				t.Errorf("encoded as %X, %v; want %X", got, err, want)
			}
			if got, err := sms.ParseTPDU(want); err != nil || !reflect.DeepEqual(got, tt.tpdu) {
				t.Errorf("parsed as %+v, %v; want %+v", got, err, tt.tpdu)
			}
		})
	}
}

func TestParseTPDUPointsAtTheFault(t *testing.T) {
	for _, tt := range []struct {
		hex    string
		offset int
		reason string
	}{
		{"", 0, "first octet"},
		{"03", 0, "TP-MTI"},
		{"06 07 0081 6210203040500A 6210", 11, "TP-DT is cut short"},
		{"06 07 0081 6210203040500A 6210203040500A 00 00 AA", 20, "not padding"},
		{"06 07 0081 6210203040500A 6210203040500A 00 06 04 02 AA", 22, "TP-UD is cut short"},
		{"04 15 91", 1, "21 digits"},
		{"04 04 91 21", 1, "TP-OA is cut short"},
		{"19 00 0081 00 04 FFFFFFFFFFFFFF 00", 6, "not a date"},
		{"01 00 0081 00 04 8D", 6, "141 octets"},
		{"01 00 0081 00 04 02 AA", 7, "TP-UD is cut short"},
		{"01 00 0081 00 04 01 AA BB", 8, "left over"},
	} {
		_, err := sms.ParseTPDU(octets(tt.hex))
		if e, ok := errors.AsType[*sms.ParseError](err); !ok || e.Offset != tt.offset || !strings.Contains(e.Error(), tt.reason) {
			t.Errorf("%s: got %v, want %q at %d", tt.hex, err, tt.reason, tt.offset)
		}
	}
}

func TestTPDURefusesWhatDoesNotFit(t *testing.T) {
	for name, tpdu := range map[string]sms.TPDU{
		"141 octets":        &sms.Submit{Content: sms.Content{Coding: 4, Data: make([]byte, 141)}},
		"septets not given": &sms.Submit{Content: sms.Content{Data: []byte{1}}},
		"two validities":    &sms.Submit{ValidFor: time.Hour, ValidUntil: time.Unix(1e9, 0)},
		"64 weeks":          &sms.Submit{ValidFor: 64 * 7 * 24 * time.Hour},
		"a letter":          &sms.Submit{Destination: sms.Address{Type: 0x91, Value: "1x"}},
		"a name of twelve":  &sms.Deliver{Originator: sms.Address{Type: 0xD0, Value: "ABCDEFGHIJKL"}},
		"last century":      &sms.Deliver{Timestamp: time.Unix(0, 0)},
	} {
		if got, err := tpdu.AppendBinary([]byte{9}); err == nil || !bytes.Equal(got, []byte{9}) {
			t.Errorf("%s: got %X, %v", name, got, err)
		}
	}
}

func TestTPDURoundTrip(t *testing.T) {
	address := func(t *rapid.T, pattern string) sms.Address {
		a, err := sms.ParseAddress(rapid.StringMatching(pattern).Draw(t, "address"))
		if err != nil {
			t.Fatal(err)
		}
		return a
	}
	rapid.Check(t, func(t *rapid.T) {
		flag := func() bool { return rapid.Bool().Draw(t, "flag") }
		party, smsc := address(t, `\+?[0-9]{1,20}|[A-Za-z]{1,11}`), address(t, `\+[0-9]{1,20}`)
		moment := time.Unix(rapid.Int64Range(1e9, 4e9).Draw(t, "time"), 0).In(time.FixedZone("", 900*rapid.IntRange(-48, 56).Draw(t, "zone")))
		content := sms.Content{ProtocolID: rapid.Byte().Draw(t, "pid"), Coding: 4, HasHeader: flag(), Data: rapid.SliceOfN(rapid.Byte(), 1, 140).Draw(t, "data")}
		for _, want := range []sms.TPDU{
			&sms.Deliver{MoreMessages: flag(), LoopPrevention: flag(), StatusReport: flag(), ReplyPath: flag(), Originator: party, Timestamp: moment, Content: content},
			&sms.Submit{RejectDuplicates: flag(), StatusReport: flag(), ReplyPath: flag(), Destination: party, ValidUntil: moment, Content: content},
		} {
			prefix, err1 := sms.AppendSMSC(nil, smsc)
			pdu, err2 := want.AppendBinary(prefix)
			centre, tpdu, err3 := sms.CutSMSC(pdu)
			got, err4 := sms.ParseTPDU(tpdu)
			if err := errors.Join(err1, err2, err3, err4); err != nil || centre != smsc || !reflect.DeepEqual(got, want) {
				t.Fatalf("%X: got %v %+v, %v; want %v %+v", pdu, centre, got, err, smsc, want)
			}
		}
	})
}

func FuzzParseTPDU(f *testing.F) {
	f.Add(octets("00 44 04D0C834 00 F5 6210203040500A 02 00AB"))
	f.Add(octets("029121 71 07 05912143F5 00 F5 A9 02 00AB"))
	f.Add(octets("00 06 07 05912143F5 6210203040500A 6210203040600A 00 FFFF"))
	f.Add(octets("00 66 07 05912143F5 6210203040500A 6210203040600A 46 8700 00 04 02 00AB"))
	f.Fuzz(func(t *testing.T, pdu []byte) {
		_, tpdu, _ := sms.CutSMSC(pdu)
		parsed, err := sms.ParseTPDU(tpdu)
		if err != nil {
			if e, ok := errors.AsType[*sms.ParseError](err); !ok || e.Offset < 0 || e.Offset > len(tpdu) {
				t.Fatalf("error %v is not within %d octets", err, len(tpdu))
			}
			return
		}
		if report, ok := parsed.(*sms.StatusReport); ok && !report.HasData && max(report.ProtocolID, report.Coding) == 0xFF {
			return // written last, that octet reads as padding
		}
		encoded, err := parsed.AppendBinary(nil)
		if again, err2 := sms.ParseTPDU(encoded); err != nil || err2 != nil || !reflect.DeepEqual(again, parsed) {
			t.Fatalf("%+v came back as %+v: %v, %v", parsed, again, err, err2)
		}
	})
}
