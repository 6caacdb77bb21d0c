package framing_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/wsppush"
)

var now = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

func accountWith(kind config.Framing) *config.Account {
	return &config.Account{Framing: kind, Mode: "default", DCS: 4, SourceAddr: "MMSC", Validity: config.ValidityAbsolute, Receipts: config.ReceiptsLast}
}

func admitted(body []byte) *job.Job {
	return &job.Job{
		Push: bus.Push{Body: body}, Content: body, Progress: job.Progress{Sequence: 0x107, Reference: new(uint16(0x1234))},
		Number: "+358", IsMMS: true, Expiry: now.Add(time.Hour),
		Envelope: wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS},
	}
}

func TestOctetsOfEachFraming(t *testing.T) {
	x := func(n int) string { return " '" + strings.Repeat("x", n) + "' " }
	head := func(esm, receipt string) string {
		return "00 0500 'MMSC' 00 0101 '358' 00" + esm + "00 00 00 '260102040405000+' 00" + receipt + "00 04 00"
	}
	const wsp, ports, portTLVs = "07 06 03 BE AF84", "05 04 0B84 23F0", "020A 0002 23F0 020B 0002 0B84"
	const sar = portTLVs + "020C 0002 1234 020E 0001 02 020F 0001"
	for _, c := range []struct {
		kind config.Framing
		size int
		want []string
	}{
		{"udh", 127, []string{head("40", "01") + "8C 06" + ports + wsp + x(127)}},
		{"udh", 128, []string{head("40", "00") + "8C 0B" + ports + "00 03 34 02 01" + wsp + x(122), head("40", "01") + "12 0B" + ports + "00 03 34 02 02" + x(6)}},
		{"udh16", 128, []string{head("40", "00") + "8C 0C" + ports + "08 04 1234 02 01" + wsp + x(121), head("40", "01") + "14 0C" + ports + "08 04 1234 02 02" + x(7)}},
		{"sar", 127, []string{head("00", "01") + "85" + wsp + x(127) + portTLVs}},
		{"sar", 128, []string{head("00", "00") + "7F" + wsp + x(121) + sar + "01", head("00", "01") + "07" + x(7) + sar + "02"}},
		{"payload", 128, []string{head("00", "01") + "00" + portTLVs + "0424 0086" + wsp + x(128)}},
	} {
		f, j := framing.Framer{MaxSegments: 2}, admitted(fixture.Octets(x(c.size)))
		if rejection := f.Load(j, accountWith(c.kind)); rejection != nil || f.Len() != len(c.want) {
			t.Fatalf("%s of %d: %d submits, %v", c.kind, c.size, f.Len(), rejection)
		}
		for i, want := range c.want {
			if got, err := f.Submit(j, i, now).AppendBinary(nil); err != nil || !bytes.Equal(got, fixture.Octets(want)) {
				t.Errorf("%s of %d, submit %d: %v\ngot  %x\nwant %x", c.kind, c.size, i, err, got, fixture.Octets(want))
			}
		}
	}
}

var kinds = []config.Framing{config.FramingUDH, config.FramingUDH16, config.FramingSAR, config.FramingPayload}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	for _, kind := range kinds {
		f, j, account := framing.Framer{MaxSegments: 10}, admitted(make([]byte, 300)), accountWith(kind)
		allocations := testing.AllocsPerRun(100, func() {
			if rejection := f.Load(j, account); rejection != nil {
				t.Fatal(rejection)
			}
			for i := range f.Len() {
				f.Submit(j, i, now)
			}
		})
		if allocations > 0 {
			t.Errorf("%s allocates %v times for each push", kind, allocations)
		}
	}
}

func TestMain(m *testing.M) { fixture.Main(m) }

func TestAnyBodyReachesTheHandsetThroughOneFramer(t *testing.T) {
	f := framing.Framer{MaxSegments: 10}
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 1200).Draw(t, "size")
		j := admitted(rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "body"))
		account := accountWith(rapid.SampledFrom(kinds).Draw(t, "framing"))
		account.ContentType = rapid.SampledFrom([]config.ContentType{"binary", "text"}).Draw(t, "content type")
		if rejection := f.Load(j, account); rejection != nil {
			t.Fatal(rejection)
		}
		var phones handset.Handsets
		for i := range f.Len() {
			arrival, err := phones.Receive(f.Submit(j, i, now))
			if err != nil || (arrival != nil) != (i == f.Len()-1) || arrival != nil && !bytes.Equal(arrival.Push.Body, j.Body) {
				t.Fatalf("submit %d gave %+v, %v", i, arrival, err)
			}
		}
	})
}
