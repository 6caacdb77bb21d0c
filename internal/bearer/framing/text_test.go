package framing_test

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/codec/smstext"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/tool/handset"
)

func loadText(t rapid.TB, f *framing.Framer, kind config.Framing, text string) *job.Job {
	t.Helper()
	j := admitted([]byte(text))
	j.Kind, j.IsMMS = bus.Text, false
	var err error
	j.Text, err = smstext.Encode(j.Body, 0)
	if err != nil {
		t.Fatal(err)
	}
	if rejection := f.Load(j, accountWith(kind)); rejection != nil {
		t.Fatal(rejection)
	}
	return j
}

func TestOctetsOfTextInEachFraming(t *testing.T) {
	x := func(n int) string { return strings.Repeat("x", n) }
	head := func(esm, receipt, coding string) string {
		return "00 0500 'MMSC' 00 0101 '358' 00" + esm + "00 00 00 '260102040405000+' 00" + receipt + "00" + coding + "00"
	}
	const sar = "020C 0002 1234 020E 0001 02 020F 0001"
	for _, c := range []struct {
		kind config.Framing
		text string
		want []string
	}{
		{"udh", "@€" + x(157), []string{head("00", "01", "00") + "A0 00 1B65 '" + x(157) + "'"}},
		{"udh16", "ж😀", []string{head("00", "01", "08") + "06 0436 D83D DE00"}},
		{"sar", "x", []string{head("00", "01", "00") + "01 'x'"}},
		{"udh", x(161), []string{head("40", "00", "00") + "9F 05 0003 34 02 01 '" + x(153) + "'", head("40", "01", "00") + "0E 05 0003 34 02 02 '" + x(8) + "'"}},
		{"udh16", x(161), []string{head("40", "00", "00") + "9F 06 0804 1234 02 01 '" + x(152) + "'", head("40", "01", "00") + "10 06 0804 1234 02 02 '" + x(9) + "'"}},
		{"sar", x(161), []string{head("00", "00", "00") + "98 '" + x(152) + "'" + sar + "01", head("00", "01", "00") + "09 '" + x(9) + "'" + sar + "02"}},
		{"payload", x(161), []string{head("00", "01", "00") + "00 0424 00A1 '" + x(161) + "'"}},
	} {
		f := &framing.Framer{MaxSegments: 2}
		j := loadText(t, f, c.kind, c.text)
		if f.Len() != len(c.want) {
			t.Fatalf("%s of %q: %d submits", c.kind, c.text, f.Len())
		}
		for i, want := range c.want {
			got, err := f.Submit(j, i, now).AppendBinary(nil)
			if err != nil || !bytes.Equal(got, fixture.Octets(want)) {
				t.Errorf("%s of %q, submit %d: %v\ngot  %x\nwant %x", c.kind, c.text, i, err, got, fixture.Octets(want))
			}
		}
	}
}

func TestAnyTextReachesTheHandsetInWholeCharacters(t *testing.T) {
	f := &framing.Framer{MaxSegments: 20}
	rapid.Check(t, func(t *rapid.T) {
		alphabet := rapid.SampledFrom([]string{"a@ä\n", "a€[", "aж", "a😀€"}).Draw(t, "alphabet")
		size := rapid.IntRange(1, 500).Draw(t, "size")
		text := rapid.StringOfN(rapid.RuneFrom([]rune(alphabet)), size, size, -1).Draw(t, "text")
		j := loadText(t, f, rapid.SampledFrom(kinds).Draw(t, "framing"), text)
		var phones handset.Handsets
		var pieces strings.Builder
		for i := range f.Len() {
			submit := f.Submit(j, i, now)
			arrival, err := phones.Receive(submit)
			if err != nil || (arrival != nil) != (i == f.Len()-1) || arrival != nil && arrival.Text != text {
				t.Fatalf("submit %d gave %+v, %v", i, arrival, err)
			}
			data, err := handset.UserData(submit)
			if err != nil {
				t.Fatal(err)
			}
			piece, err := smstext.Text{Coding: submit.DataCoding, Data: data.Payload}.Decode()
			if err != nil || strings.ContainsRune(piece, utf8.RuneError) {
				t.Fatalf("submit %d holds %q, %v", i, piece, err)
			}
			pieces.WriteString(piece)
		}
		if pieces.String() != text {
			t.Fatalf("read one by one, the segments say %q", &pieces)
		}
		if rejection := f.Load(admitted([]byte("x")), accountWith("udh")); rejection != nil || f.Len() != 1 {
			t.Fatalf("a push after the text takes %d submits, %v", f.Len(), rejection)
		}
	})
}
