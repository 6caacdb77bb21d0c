package sms_test

import (
	"bytes"
	"errors"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/sms"
)

var pushPorts = sms.Ports{Source: 9200, Destination: 2948}

var wellFormed = []struct {
	name, wire string
	ports      sms.Ports  // zero if absent
	concat     sms.Concat // zero if absent
	payload    string
}{
	{name: "empty header", wire: "00 41", payload: "A"},
	{name: "16-bit ports", wire: "06 05 04 0B84 23F0 41", ports: pushPorts, payload: "A"},
	{name: "8-bit ports", wire: "04 04 02 F5 F0", ports: sms.Ports{Source: 0xF0, Destination: 0xF5, EightBit: true}},
	{
		name: "ports and 8-bit reference", wire: "0B 05 04 0B84 23F0 00 03 2A 03 02 41 42",
		ports: pushPorts, concat: sms.Concat{Reference: 0x2A, Total: 3, Number: 2}, payload: "AB",
	},
	{
		name: "16-bit reference before ports", wire: "0C 08 04 1234 FF FF 05 04 0B84 23F0",
		ports: pushPorts, concat: sms.Concat{Reference: 0x1234, ReferenceSize: sms.Reference16, Total: 255, Number: 255},
	},
	{name: "unknown elements", wire: "0B 70 00 05 04 0B84 23F0 C0 01 99 41", ports: pushPorts, payload: "A"},
	{name: "the last ports count", wire: "0A 04 02 F5 F0 05 04 0B84 23F0", ports: pushPorts},
	{name: "the last reference counts", wire: "0B 08 04 1234 02 01 00 03 07 02 02", concat: sms.Concat{Reference: 7, Total: 2, Number: 2}},
	{name: "wrong lengths are ignored", wire: "0E 05 02 0B84 04 01 F5 00 02 01 01 08 01 01"},
	{name: "a total of 0 is ignored", wire: "05 00 03 2A 00 00"},
	{name: "segment 0 is ignored", wire: "05 00 03 2A 02 00"},
	{name: "a segment past the total is ignored", wire: "05 00 03 2A 02 03"},
}

func TestParseUserData(t *testing.T) {
	for _, tc := range wellFormed {
		t.Run(tc.name, func(t *testing.T) {
			wire := octets(tc.wire)
			u, err := sms.ParseUserData(wire)
			if err != nil || string(u.Payload) != tc.payload {
				t.Fatalf("payload = %q, %v; want %q", u.Payload, err, tc.payload)
			}
			if got, ok := u.Header.Ports(); got != tc.ports || ok != (tc.ports != sms.Ports{}) {
				t.Errorf("Ports = %+v, %t; want %+v", got, ok, tc.ports)
			}
			if got, ok := u.Header.Concat(); got != tc.concat || ok != (tc.concat != sms.Concat{}) {
				t.Errorf("Concat = %+v, %t; want %+v", got, ok, tc.concat)
			}
			if got, err := u.AppendBinary(nil); err != nil || !bytes.Equal(got, wire) {
				t.Errorf("encoded again = % X, %v", got, err)
			}
		})
	}
}

func TestParseUserDataNamesTheFault(t *testing.T) {
	for _, tc := range []struct {
		name, wire, want string
		elementsRead     int
	}{
		{"empty", "", "offset 0: the header length is missing", 0},
		{"header cut short", "06 05 04 0B84 23", "offset 0: the header length is 6, but 5 octets follow", 0},
		{"element without a length", "03 70 00 05 41", "offset 3: element 0x05 has no length", 1},
		{"element runs into the payload", "05 05 04 0B84 23F0", "offset 2: element 0x05 has length 4, but 3 octets of the header remain", 0},
	} {
		t.Run(tc.name, func(t *testing.T) {
			u, err := sms.ParseUserData(octets(tc.wire))
			var parseErr *sms.ParseError
			if !errors.As(err, &parseErr) || err.Error() != "sms: user data header, "+tc.want {
				t.Errorf("error = %v, want %s", err, tc.want)
			}
			if len(u.Header) != tc.elementsRead {
				t.Errorf("read %d elements, want %d", len(u.Header), tc.elementsRead)
			}
		})
	}
}

func TestElementsRefuseWhatDoesNotFit(t *testing.T) {
	for name, element := range map[string]func() (sms.Element, error){
		"8-bit source of 256":      sms.Ports{Source: 256, EightBit: true}.Element,
		"8-bit destination of 256": sms.Ports{Destination: 256, EightBit: true}.Element,
		"8-bit reference of 256":   sms.Concat{Reference: 256, Total: 1, Number: 1}.Element,
		"segment 0":                sms.Concat{Total: 2}.Element,
		"segment 3 of 2":           sms.Concat{Total: 2, Number: 3}.Element,
	} {
		if e, err := element(); err == nil {
			t.Errorf("%s was encoded as %+v", name, e)
		}
	}
}

func TestHeaderLengthLimit(t *testing.T) {
	withData := func(n int) sms.UserData { return sms.UserData{Header: sms.Header{{ID: 0x80, Data: make([]byte, n)}}} }
	if got, err := withData(253).AppendBinary(nil); err != nil || len(got) != 256 {
		t.Errorf("a header of 255 gave %d octets, %v", len(got), err)
	}
	if got, err := withData(254).AppendBinary([]byte("kept")); err == nil || string(got) != "kept" {
		t.Errorf("a header of 256 gave %q, %v", got, err)
	}
}

func drawPorts(t *rapid.T) sms.Ports {
	p := sms.Ports{EightBit: rapid.Bool().Draw(t, "8-bit ports")}
	port := rapid.Uint16()
	if p.EightBit {
		port = rapid.Uint16Max(255)
	}
	p.Source, p.Destination = port.Draw(t, "source"), port.Draw(t, "destination")
	return p
}

func drawReference(t *rapid.T) (sms.ReferenceSize, uint16) {
	if rapid.Bool().Draw(t, "16-bit reference") {
		return sms.Reference16, rapid.Uint16().Draw(t, "reference")
	}
	return sms.Reference8, rapid.Uint16Max(255).Draw(t, "reference")
}

func TestUserDataRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ports := drawPorts(t)
		concat := sms.Concat{Total: rapid.Uint8Min(1).Draw(t, "total")}
		concat.Number = rapid.Uint8Range(1, concat.Total).Draw(t, "number")
		concat.ReferenceSize, concat.Reference = drawReference(t)
		portsElement, portsErr := ports.Element()
		concatElement, concatErr := concat.Element()
		data := rapid.SliceOfN(rapid.Byte(), 1, 100)
		unknown := sms.Element{ID: sms.ElementID(rapid.Uint8Min(9).Draw(t, "id")), Data: data.Draw(t, "data")}
		want := sms.UserData{
			Header:  rapid.Permutation(sms.Header{portsElement, concatElement, unknown}).Draw(t, "order"),
			Payload: data.Draw(t, "payload"),
		}

		wire, appendErr := want.AppendBinary(nil)
		got, parseErr := sms.ParseUserData(wire)
		if err := errors.Join(portsErr, concatErr, appendErr, parseErr); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, %v; want %+v", got, err, want)
		}
		gotPorts, _ := got.Header.Ports()
		gotConcat, _ := got.Header.Concat()
		if gotPorts != ports || gotConcat != concat {
			t.Fatalf("got %+v and %+v, want %+v and %+v", gotPorts, gotConcat, ports, concat)
		}
	})
}

func FuzzParseUserData(f *testing.F) {
	for _, tc := range wellFormed {
		f.Add(octets(tc.wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		u, err := sms.ParseUserData(wire)
		if err != nil {
			var parseErr *sms.ParseError
			if !errors.As(err, &parseErr) || parseErr.Offset > len(wire) {
				t.Fatalf("error = %v, want an offset within %d octets", err, len(wire))
			}
			return
		}
		if got, err := u.AppendBinary(nil); err != nil || !bytes.Equal(got, wire) {
			t.Fatalf("encoded again = % X, %v", got, err)
		}
		if ports, ok := u.Header.Ports(); ok {
			if _, err := ports.Element(); err != nil {
				t.Fatalf("read ports that cannot be written: %v", err)
			}
		}
		if concat, ok := u.Header.Concat(); ok {
			if _, err := concat.Element(); err != nil {
				t.Fatalf("read a concatenation that cannot be written: %v", err)
			}
		}
	})
}
