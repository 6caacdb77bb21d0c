package rp_test

import (
	"bytes"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/sms"
)

func TestMain(m *testing.M) { fixture.Main(m) }

var (
	octets = fixture.Octets
	centre = sms.Address{Type: 0x91, Value: "12345"}

	examples = map[string]rp.Message{
		"01 07 04912143F5 00 02 AABB": {Type: rp.DataToMS, Reference: 7, Originator: centre, TPDU: octets("AABB")},
		"00 07 00 04912143F5 02 AABB": {Type: rp.DataFromMS, Reference: 7, Destination: centre, TPDU: octets("AABB")},
		"02 07 41 02 0000":            {Type: rp.AckFromMS, Reference: 7, TPDU: octets("0000")},
		"03 07":                       {Type: rp.AckToMS, Reference: 7},
		"04 07 01 16 41 03 00D300":    {Type: rp.ErrorFromMS, Reference: 7, Cause: 22, TPDU: octets("00D300")},
		"05 07 02 29 01":              {Type: rp.ErrorToMS, Reference: 7, Cause: 41, Diagnostic: []byte{1}},
		"06 07":                       {Type: rp.SMMA, Reference: 7},
	}
)

func TestOctets(t *testing.T) {
	for hex, m := range examples {
		written, err := m.AppendBinary(nil)
		if err != nil || !bytes.Equal(written, octets(hex)) {
			t.Errorf("%v encoded as %X, %v; want %s", m.Type, written, err, hex)
		}
		read, err := rp.Parse(octets(hex))
		if err != nil || !reflect.DeepEqual(read, m) {
			t.Errorf("%s parsed as %+v, %v; want %+v", hex, read, err, m)
		}
	}
}

func TestAnAnswerCountsWhateverFollowsIt(t *testing.T) {
	ack, full := rp.Message{Type: rp.AckFromMS, Reference: 7}, rp.Message{Type: rp.ErrorFromMS, Reference: 7, Cause: 22}
	for hex, want := range map[string]rp.Message{
		"02 07 00": ack, "02 07 41": ack, "02 07 41 00": ack, "02 07 41 09 00": ack, "F2 07 0D0A": ack,
		"04 07 01 96": full, "04 07 02 16": full, "04 07 01 16 41 05 00": full,
	} {
		got, err := rp.Parse(octets(hex))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s parsed as %+v, %v; want %+v", hex, got, err, want)
		}
	}
}

func TestParsePointsAtTheFault(t *testing.T) {
	for hex, want := range map[string]string{
		"":                                    "offset 0: RP-MTI is cut short",
		"07 00":                               "offset 0: RP-MTI is 7",
		"02":                                  "offset 1: RP-MR is cut short",
		"01 07 04 91":                         "offset 2: RP-OA is cut short",
		"00 07 00 0C911111111111111111111111": "offset 3: RP-DA has length 12",
		"01 07 00 00 02 AA":                   "offset 5: RP-UD is cut short",
		"01 07 00 00 01 AA BB":                "offset 6: RP-UD ends here",
		"04 07 00":                            "offset 2: RP-Cause is empty",
		"04 07 01":                            "offset 3: RP-Cause is cut short",
	} {
		_, err := rp.Parse(octets(hex))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", hex, err, want)
		}
	}
}

func TestAppendRefusesWhatDoesNotFit(t *testing.T) {
	for _, m := range []rp.Message{
		{Type: 7}, {Type: rp.ErrorToMS, Cause: 128}, {TPDU: make([]byte, 256)}, {Destination: sms.Address{Type: 0x91, Value: "1x"}},
	} {
		got, err := m.AppendBinary([]byte{9})
		if err == nil || !bytes.Equal(got, []byte{9}) {
			t.Errorf("%+v: got %X, %v", m, got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for hex := range examples {
		f.Add(octets(hex))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m, spans, err := rp.Dissect(b)
		if err != nil {
			e, ok := errors.AsType[*rp.ParseError](err)
			if !ok || e.Offset < 0 || e.Offset > len(b) {
				t.Fatalf("error %v is not within %d octets", err, len(b))
			}
			return
		}
		if last := spans[len(spans)-1]; last.Offset+last.Length != len(b) {
			t.Fatalf("%+v do not cover %d octets", spans, len(b))
		}
		written, writeErr := m.AppendBinary(nil)
		again, readErr := rp.Parse(written)
		if writeErr != nil || readErr != nil || !reflect.DeepEqual(again, m) {
			t.Fatalf("%+v came back as %+v: %v, %v", m, again, writeErr, readErr)
		}
	})
}
