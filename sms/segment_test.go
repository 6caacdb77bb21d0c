package sms_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/pushd/pushd/sms"
)

var (
	push8  = sms.Layout{Ports: pushPorts}
	push16 = sms.Layout{Ports: pushPorts, ReferenceSize: sms.Reference16}
)

// counting returns octets that show where in the payload they came from.
func counting(size int) []byte {
	payload := make([]byte, size)
	for i := range payload {
		payload[i] = byte(i % 251)
	}
	return payload
}

func TestSplit(t *testing.T) {
	type segment struct {
		header string
		size   int
	}
	for _, tc := range []struct {
		name      string
		layout    sms.Layout
		reference uint16
		size      int
		want      []segment
	}{
		{"empty", push8, 0, 0, []segment{{"06 05 04 0B84 23F0", 0}}},
		{"one full message", push8, 0x2A, 133, []segment{{"06 05 04 0B84 23F0", 133}}},
		{"one octet more", push8, 0x2A, 134, []segment{
			{"0B 05 04 0B84 23F0 00 03 2A 02 01", 128}, {"0B 05 04 0B84 23F0 00 03 2A 02 02", 6},
		}},
		{"one octet past two", push8, 0xFF, 257, []segment{
			{"0B 05 04 0B84 23F0 00 03 FF 03 01", 128}, {"0B 05 04 0B84 23F0 00 03 FF 03 02", 128},
			{"0B 05 04 0B84 23F0 00 03 FF 03 03", 1},
		}},
		{"a 16-bit reference costs one message nothing", push16, 0x1234, 133, []segment{{"06 05 04 0B84 23F0", 133}}},
		{"two full with a 16-bit reference", push16, 0x1234, 254, []segment{
			{"0C 05 04 0B84 23F0 08 04 1234 02 01", 127}, {"0C 05 04 0B84 23F0 08 04 1234 02 02", 127},
		}},
		{"8-bit ports", sms.Layout{Ports: sms.Ports{Source: 1, Destination: 2, EightBit: true}}, 0, 135, []segment{{"04 04 02 02 01", 135}}},
		{"no ports and no header", sms.Layout{}, 0, 140, []segment{{"", 140}}},
		{"no ports", sms.Layout{}, 7, 141, []segment{{"05 00 03 07 02 01", 134}, {"05 00 03 07 02 02", 7}}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			rest := counting(tc.size)
			segments, err := tc.layout.Split(rest, tc.reference)
			if err != nil || segments.Len() != len(tc.want) {
				t.Fatalf("got %d segments, %v; want %d", segments.Len(), err, len(tc.want))
			}
			if want := tc.want[0].header != ""; segments.HasHeader() != want {
				t.Errorf("HasHeader = %t, want %t", !want, want)
			}
			for i, segment := range tc.want {
				payload := rest[:segment.size]
				rest = rest[segment.size:]
				if got := segments.Payload(i); !bytes.Equal(got, payload) {
					t.Errorf("Payload(%d) = % X, want % X", i, got, payload)
				}
				want := append(octets("EE"+segment.header), payload...)
				if got := segments.AppendUserData([]byte{0xEE}, i); !bytes.Equal(got, want) {
					t.Errorf("AppendUserData(%d) = % X, want % X", i, got, want)
				}
			}
		})
	}
}

func TestCapacity(t *testing.T) {
	for _, tc := range []struct{ segments, want8, want16 int }{
		{-1, 0, 0}, {0, 0, 0}, {1, 133, 133}, {2, 256, 254}, {10, 1280, 1270}, {255, 32640, 32385}, {256, 32640, 32385},
	} {
		if got8, got16 := push8.Capacity(tc.segments), push16.Capacity(tc.segments); got8 != tc.want8 || got16 != tc.want16 {
			t.Errorf("Capacity(%d) = %d and %d, want %d and %d", tc.segments, got8, got16, tc.want8, tc.want16)
		}
	}
}

func TestCountOnBothSidesOfEveryBoundary(t *testing.T) {
	for _, layout := range []sms.Layout{{}, push8, push16} {
		for n := 1; n <= sms.MaxSegments; n++ {
			full := layout.Capacity(n)
			if at, past := layout.Count(full), layout.Count(full+1); at != n || past != n+1 {
				t.Errorf("%+v: %d octets need %d and one more %d, want %d and %d", layout, full, at, past, n, n+1)
			}
		}
	}
}

func TestSplitLimits(t *testing.T) {
	segments, err := push8.Split(make([]byte, 32640), 255)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := segments.AppendUserData(nil, 254)[:12], octets("0B 05 04 0B84 23F0 00 03 FF FF FF"); !bytes.Equal(got, want) {
		t.Errorf("the last possible header = % X, want % X", got, want)
	}
	if _, err := push8.Split(make([]byte, 32641), 0); !errors.Is(err, sms.ErrTooLong) {
		t.Errorf("256 segments: %v, want ErrTooLong", err)
	}
	if _, err := push8.Split(nil, 256); err == nil {
		t.Error("an 8-bit reference of 256 was accepted")
	}
	if _, err := (sms.Layout{Ports: sms.Ports{Destination: 2948, EightBit: true}}).Split(nil, 0); err == nil {
		t.Error("an 8-bit port of 2948 was accepted")
	}
}

func TestIndexPastTheEndPanics(t *testing.T) {
	// With full segments, plain slicing would return an empty third one.
	segments, err := push8.Split(make([]byte, 256), 0)
	if err != nil {
		t.Fatal(err)
	}
	defer func() {
		if recover() == nil {
			t.Error("Payload(2) of 2 did not panic")
		}
	}()
	segments.Payload(2)
}

func TestSendingAllocatesNothing(t *testing.T) {
	payload, buffer := counting(300), make([]byte, 0, sms.MaxUserData)
	allocations := testing.AllocsPerRun(100, func() {
		segments, err := push16.Split(payload, 1)
		if err != nil || push16.Capacity(push16.Count(len(payload))) < len(payload) {
			t.Fatalf("the payload does not fit: %v", err)
		}
		for i := range segments.Len() {
			if !bytes.HasSuffix(segments.AppendUserData(buffer, i), segments.Payload(i)) {
				t.Fatalf("segment %d does not end with its payload", i)
			}
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations, want none", allocations)
	}
}
