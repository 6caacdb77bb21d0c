package e2e

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// textsAtBoundaries returns texts as the segments that they must become, where one holds
// so many septets or UCS-2 units.
func textsAtBoundaries(septets, units int) [][]string {
	a, zhe := func(n int) string { return strings.Repeat("a", n) }, func(n int) string { return strings.Repeat("ж", n) }
	return [][]string{
		{"Hello @ £5 [ä_Ω] €"},
		{a(7)}, // its seven spare bits are not an @
		{a(160)},
		{a(septets), a(161 - septets)},
		{a(septets), a(septets), "z"},
		{a(septets-2) + "€", a(20)},
		{a(septets - 1), "€" + a(20)},
		{zhe(70)},
		{zhe(units), zhe(71 - units)},
		{zhe(units-2) + "😀", zhe(9)},
		{zhe(units - 1), "😀" + zhe(9)},
	}
}

func textPush(id, text string) bus.Push {
	return bus.Push{ID: id, To: handset, Kind: bus.Text, Body: []byte(text)}
}

// sendTexts sends one at a time, which keeps their segments in order, and returns those.
func sendTexts(d *rig.Daemon, texts [][]string) (segments []string) {
	for i, text := range texts {
		d.Publish(textPush(fmt.Sprint(i), strings.Join(text, "")))
		d.WaitEvent(fmt.Sprint(i), bus.Submitted)
	}
	return slices.Concat(texts...)
}

func expectTextsRead(t *testing.T, reader string, got, want []string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s reads\n%q\nwant\n%q", reader, got, want)
	}
}

func TestTsharkReadsTextInEachFraming(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	for framing, room := range map[string][2]int{"udh": {153, 67}, "udh16": {152, 66}, "sar": {152, 66}, "payload": {152, 66}} {
		t.Run(framing, func(t *testing.T) {
			t.Parallel()
			d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_FRAMING": framing, "SMSC_DCS": "0xF5", "FIT": "1"})
			texts := textsAtBoundaries(room[0], room[1])
			if framing == "payload" {
				for i, text := range texts {
					texts[i] = []string{strings.Join(text, "")}
				}
			}
			want := sendTexts(d, texts)
			var pdus [][]byte
			for i, submit := range smsc.Submits() {
				const submitSM = 4
				body, err := submit.Message.AppendBinary(nil)
				rig.Must(t, err)
				header, err := binary.Append(nil, binary.BigEndian, []uint32{uint32(16 + len(body)), submitSM, 0, uint32(i + 1)})
				rig.Must(t, err)
				pdus = append(pdus, append(header, body...))
			}
			expectTextsRead(t, "tshark", peers.TsharkSMPPTexts(t, pdus), want)
		})
	}
}

func expectTPDUsRead(t *testing.T, tpdus [][]byte, want []string) {
	t.Helper()
	var behindSMSC [][]byte
	for _, tpdu := range tpdus {
		behindSMSC = append(behindSMSC, append([]byte{0}, tpdu...))
	}
	read, _ := peers.GammuTPDUs(t, behindSMSC)
	var got []string
	for _, tpdu := range read {
		got = append(got, string(tpdu.Payload))
	}
	expectTextsRead(t, "Gammu", got, want)
	expectTextsRead(t, "tshark", peers.TsharkTPDUTexts(t, tpdus), want)
}

func TestGammuAndTsharkReadTextInTPDUs(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	for framing, room := range map[string][2]int{"udh": {153, 67}, "udh16": {152, 66}} {
		t.Run("emulator "+framing, func(t *testing.T) {
			t.Parallel()
			d, console := startEmulator(t, rig.Settings{"SMSC_FRAMING": framing})
			want := sendTexts(d, textsAtBoundaries(room[0], room[1]))
			expectTPDUsRead(t, console.Queued(), want)
		})
	}
	t.Run("modem", func(t *testing.T) {
		t.Parallel()
		d, modem := startOnModem(t, modemsim.Config{}, nil)
		want := sendTexts(d, textsAtBoundaries(153, 67))
		d.WaitEvent("4", bus.Delivered)
		var tpdus [][]byte
		for _, submit := range modem.Submits() {
			tpdus = append(tpdus, submit.PDU[1+submit.PDU[0]:])
		}
		expectTPDUsRead(t, tpdus, want)
	})
	t.Run("SIP", func(t *testing.T) {
		t.Parallel()
		d, phones := startIMS(t, imssim.Config{}, "", nil)
		want := sendTexts(d, textsAtBoundaries(153, 67))
		var tpdus [][]byte
		for _, message := range phones.Messages() {
			tpdus = append(tpdus, message.TPDU)
		}
		expectTPDUsRead(t, tpdus, want)
	})
}
