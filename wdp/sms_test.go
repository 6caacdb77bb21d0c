package wdp_test

import (
	"bytes"
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
)

func TestPushOverSMS(t *testing.T) {
	const ports = "\x05\x04\x0B\x84\x23\xF0"
	for _, tc := range []struct {
		name          string
		size          sms.ReferenceSize
		octets, count int
		lastSegment   string
	}{
		{"one octet", sms.Reference8, 1, 1, "\x06" + ports + "x"},
		{"past one message", sms.Reference8, 134, 2, "\x0B" + ports + "\x00\x03\x2A\x02\x02xxxxxx"},
		{"past two", sms.Reference8, 257, 3, "\x0B" + ports + "\x00\x03\x2A\x03\x03x"},
		{"past two with a 16-bit reference", sms.Reference16, 255, 3, "\x0C" + ports + "\x08\x04\x00\x2A\x03\x03x"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			push := wdp.Push(bytes.Repeat([]byte("x"), tc.octets))
			segments, err := push.ToSMS(tc.size, 0x2A)
			if err != nil || segments.Len() != tc.count || push.SMSCount(tc.size) != tc.count {
				t.Fatalf("made %d and counted %d segments, %v; want %d", segments.Len(), push.SMSCount(tc.size), err, tc.count)
			}
			if got := segments.AppendUserData(nil, tc.count-1); string(got) != tc.lastSegment {
				t.Errorf("last segment = % X, want % X", got, tc.lastSegment)
			}
			if got := wdp.SMSCapacity(tc.count-1, tc.size); got != tc.octets-1 {
				t.Errorf("one segment fewer holds %d, want %d", got, tc.octets-1)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	if _, err := wdp.Push(make([]byte, 255*128+1)).ToSMS(sms.Reference8, 0); !errors.Is(err, sms.ErrTooLong) {
		t.Errorf("256 segments: %v, want ErrTooLong", err)
	}
	if _, err := (wdp.Datagram{Payload: []byte("x")}).ToSMS(sms.Reference8, 0); !errors.Is(err, wdp.ErrNoPorts) {
		t.Errorf("sending without ports: %v, want ErrNoPorts", err)
	}
	if _, err := wdp.FromSMS(sms.Message{Payload: []byte("x")}); !errors.Is(err, wdp.ErrNoPorts) {
		t.Errorf("receiving without ports: %v, want ErrNoPorts", err)
	}
}

func TestFromSMSWithEightBitPorts(t *testing.T) {
	d, err := wdp.FromSMS(sms.Message{Header: sms.Header{{ID: sms.ElementPorts8, Data: []byte{245, 240}}}})
	if err != nil || d.Source != 240 || d.Destination != 245 {
		t.Errorf("got %+v, %v; want 240 to 245", d, err)
	}
}

func TestDatagramRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		length := rapid.IntRange(0, 700).Draw(t, "length")
		want := wdp.Datagram{
			Source:      rapid.Uint16().Draw(t, "source"),
			Destination: rapid.Uint16Min(1).Draw(t, "destination"),
			Payload:     rapid.SliceOfN(rapid.Byte(), length, length).Draw(t, "payload"),
		}
		size := rapid.SampledFrom([]sms.ReferenceSize{sms.Reference8, sms.Reference16}).Draw(t, "size")
		segments, err := want.ToSMS(size, 7)
		if err != nil {
			t.Fatal(err)
		}
		var inbox sms.Reassembler
		var message sms.Message
		for i := range segments.Len() {
			segment, err := sms.ParseUserData(segments.AppendUserData(nil, i))
			if ports, _ := segment.Header.Ports(); err != nil || ports.Destination != want.Destination {
				t.Fatalf("segment %d has ports %+v, %v", i, ports, err)
			}
			if message, _, err = inbox.Add("a", segment); err != nil {
				t.Fatal(err)
			}
		}
		got, err := wdp.FromSMS(message)
		if err != nil || got.Source != want.Source || got.Destination != want.Destination || !bytes.Equal(got.Payload, want.Payload) {
			t.Fatalf("got %+v, %v; want %+v", got, err, want)
		}
	})
}

func TestToSMSAllocatesNothing(t *testing.T) {
	pdu := make([]byte, 200)
	allocations := testing.AllocsPerRun(100, func() {
		push := wdp.Push(pdu)
		segments, err := push.ToSMS(sms.Reference8, 1)
		if err != nil || wdp.SMSCapacity(push.SMSCount(sms.Reference8), sms.Reference8) != 128*segments.Len() {
			t.Fatalf("%d segments, %v", segments.Len(), err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations, want none", allocations)
	}
}
