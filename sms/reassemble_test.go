package sms_test

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/sms"
)

// receive adds each "sender:hex" and returns the payloads completed.
func receive(t *testing.T, r *sms.Reassembler, arrivals ...string) []string {
	t.Helper()
	var completed []string
	for _, arrival := range arrivals {
		sender, wire, _ := strings.Cut(arrival, ":")
		if m, ok := add(t, r, sender, octets(wire)); ok {
			completed = append(completed, string(m.Payload))
		}
	}
	return completed
}

// add wipes wire afterwards, as a caller that reuses its buffer would.
func add(t rapid.TB, r *sms.Reassembler, sender string, wire []byte) (sms.Message, bool) {
	t.Helper()
	defer clear(wire)
	segment, parseErr := sms.ParseUserData(wire)
	m, complete, addErr := r.Add(sender, segment)
	if err := errors.Join(parseErr, addErr); err != nil {
		t.Fatal(err)
	}
	return m, complete
}

func TestReassembler(t *testing.T) {
	const first, second = "a: 05 00 03 07 02 01 41", "a: 05 00 03 07 02 02 42"
	for _, tc := range []struct {
		name     string
		arrivals []string
		want     []string
		pending  int
	}{
		{"not concatenated", []string{"a: 00 41"}, []string{"A"}, 0},
		{"one of one", []string{"a: 05 00 03 07 01 01 41"}, []string{"A"}, 0},
		{"a number out of range stands alone", []string{"a: 05 00 03 07 02 03 41"}, []string{"A"}, 0},
		{"in order", []string{first, second}, []string{"AB"}, 0},
		{"reversed", []string{second, first}, []string{"AB"}, 0},
		{"empty segment", []string{"a: 05 00 03 07 02 01", second}, []string{"B"}, 0},
		{"repeated segment", []string{first, first, second}, []string{"AB"}, 0},
		{"late repeat", []string{first, second, second}, []string{"AB"}, 1},
		{"sent twice", []string{first, second, first, second}, []string{"AB", "AB"}, 0},
		{"another sender", []string{first, "b: 05 00 03 07 02 02 42"}, nil, 2},
		{"another reference", []string{first, "a: 06 08 04 0107 02 02 42"}, nil, 2},
		{"another count", []string{first, "a: 05 00 03 07 03 02 42"}, nil, 2},
		{"reference reused", []string{
			"a: 05 00 03 07 03 01 41", "a: 05 00 03 07 03 03 43",
			"a: 05 00 03 07 03 01 58", "a: 05 00 03 07 03 02 59", "a: 05 00 03 07 03 03 5A",
		}, []string{"XYZ"}, 0},
	} {
		t.Run(tc.name, func(t *testing.T) {
			var r sms.Reassembler
			if got := receive(t, &r, tc.arrivals...); !slices.Equal(got, tc.want) {
				t.Errorf("completed %q, want %q", got, tc.want)
			}
			if got := r.Pending(); len(got) != tc.pending {
				t.Errorf("pending = %+v, want %d", got, tc.pending)
			}
		})
	}
}

func TestMessageKeepsTheFirstSegmentsHeader(t *testing.T) {
	var r sms.Reassembler
	add(t, &r, "a", octets("08 00 03 07 02 01 C0 01 99 41"))
	got, _ := add(t, &r, "a", octets("08 00 03 07 02 02 C0 01 11 42"))
	want := sms.Message{Header: sms.Header{{ID: 0xC0, Data: []byte{0x99}}}, Payload: []byte("AB"), Segments: 2}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestReassemblerForgetsTheOldest(t *testing.T) {
	r := sms.Reassembler{MaxPending: 2}
	receive(t, &r, "a: 05 00 03 01 02 01", "b: 05 00 03 02 04 02", "c: 05 00 03 03 02 02", "d: 05 00 03 04 01 01")
	want := []sms.Incomplete{
		{Sender: "b", Reference: 2, Total: 4, Missing: []int{1, 3, 4}},
		{Sender: "c", Reference: 3, Total: 2, Missing: []int{1}},
	}
	if got := r.Pending(); !reflect.DeepEqual(got, want) {
		t.Errorf("pending = %+v, want %+v", got, want)
	}
}

func TestReassemblerIsBoundedByDefault(t *testing.T) {
	var r sms.Reassembler
	for reference := range 2000 {
		add(t, &r, "a", []byte{0x06, 0x08, 0x04, byte(reference >> 8), byte(reference), 2, 1})
	}
	if got := len(r.Pending()); got != 1024 {
		t.Errorf("%d pending, want 1024", got)
	}

	tooLong := sms.UserData{Header: sms.Header{{ID: sms.ElementConcat8, Data: []byte{7, 2, 1}}}, Payload: make([]byte, 135)}
	if _, _, err := r.Add("a", tooLong); !errors.Is(err, sms.ErrTooLong) {
		t.Errorf("a segment of 141 octets: %v, want ErrTooLong", err)
	}
}

func TestSplitThenReassembleInAnyOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layout := sms.Layout{Ports: drawPorts(t)}
		var reference uint16
		layout.ReferenceSize, reference = drawReference(t)
		payload := counting(rapid.IntRange(sms.MaxUserData+1, layout.Capacity(sms.MaxSegments)).Draw(t, "size"))
		segments, err := layout.Split(payload, reference)
		if err != nil {
			t.Fatal(err)
		}
		order := make([]int, segments.Len())
		for i := range order {
			order[i] = i
		}
		order = rapid.Permutation(order).Draw(t, "order")
		last, others := order[0], order[1:]

		var r sms.Reassembler
		for _, i := range slices.Concat(others, rapid.SliceOf(rapid.SampledFrom(others)).Draw(t, "repeats")) {
			if _, complete := add(t, &r, "a", segments.AppendUserData(nil, i)); complete {
				t.Fatalf("complete without segment index %d", last)
			}
		}
		if got := r.Pending(); len(got) != 1 || !slices.Equal(got[0].Missing, []int{last + 1}) {
			t.Fatalf("pending = %+v, want only segment %d missing", got, last+1)
		}
		m, complete := add(t, &r, "a", segments.AppendUserData(nil, last))
		if !complete || !bytes.Equal(m.Payload, payload) || m.Segments != segments.Len() {
			t.Fatalf("complete = %t with %d octets in %d segments", complete, len(m.Payload), m.Segments)
		}
		if ports, _ := m.Header.Ports(); layout.Ports != ports {
			t.Fatalf("ports = %+v, want %+v", ports, layout.Ports)
		}
	})
}

// Each three octets of the input are the concatenation element of one segment,
// whose payload is its own number.
func FuzzReassembler(f *testing.F) {
	f.Add([]byte{7, 2, 2, 8, 3, 1, 7, 2, 1, 7, 0, 0})
	f.Fuzz(func(t *testing.T, input []byte) {
		r := sms.Reassembler{MaxPending: 3}
		for data := range slices.Chunk(input, 3) {
			header := sms.Header{{ID: sms.ElementConcat8, Data: data}}
			m, complete, err := r.Add("a", sms.UserData{Header: header, Payload: data[len(data)-1:]})
			if err != nil || len(r.Pending()) > r.MaxPending {
				t.Fatalf("%d pending, %v", len(r.Pending()), err)
			}
			concat, _ := header.Concat()
			for i := range int(concat.Total) {
				if complete && int(m.Payload[i]) != i+1 {
					t.Fatalf("joined in the order %v", m.Payload)
				}
			}
		}
	})
}
