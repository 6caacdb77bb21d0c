package e2e

import (
	"bytes"
	"maps"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/emulatorsim"
	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/phonestack"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
	"github.com/pushd/pushd/sms"
)

const ofonoSender = "12345"

// A farEnd starts a bearer's simulator. It returns the account's settings, and a
// function that gives each SMS-DELIVER that the phone has been sent.
type farEnd func(*testing.T) (rig.Settings, func() [][]byte)

func smppFarEnd(t *testing.T) (rig.Settings, func() [][]byte) {
	smsc := rig.StartSMSC(t, smpptest.Config{})
	settings := rig.Settings{"SMSC_ADDR": smsc.Addr(), "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": ofonoSender}
	return settings, func() [][]byte { return deliveredBySMSC(t, smsc) }
}

func emulatorFarEnd(t *testing.T) (rig.Settings, func() [][]byte) {
	console := emulatorsim.Start(t, emulatorsim.Config{})
	return rig.Settings{"SMSC_ADDR": console.URL(), "SMSC_SOURCE_ADDR": ofonoSender}, console.Queued
}

func modemFarEnd(t *testing.T) (rig.Settings, func() [][]byte) {
	modem := modemsim.Start(t, modemsim.Config{})
	return rig.Settings{"SMSC_ADDR": modem.Addr()}, func() (tpdus [][]byte) {
		for _, submit := range modem.Submits() {
			tpdu, err := sms.ParseTPDU(submit.TPDU)
			rig.Must(t, err)
			tpdus = append(tpdus, asDeliver(t, ofonoSender, tpdu.(*sms.Submit).Content))
		}
		return tpdus
	}
}

func sipFarEnd(t *testing.T) (rig.Settings, func() [][]byte) {
	phones := imssim.Start(t, imssim.Config{})
	return rig.Settings{"SMSC_ADDR": phones.Addr(), "SMSC_SOURCE_ADDR": ofonoSender}, func() (tpdus [][]byte) {
		for _, message := range phones.Messages() {
			tpdus = append(tpdus, message.TPDU)
		}
		return tpdus
	}
}

func deliveredBySMSC(t *testing.T, smsc *rig.SMSC) (tpdus [][]byte) {
	t.Helper()
	const udhi = 0x40
	for _, submit := range smsc.Submits() {
		m := &submit.Message
		content := sms.Content{ProtocolID: m.ProtocolID, Coding: m.DataCoding, HasHeader: m.ESMClass&udhi != 0, Data: m.UserData()}
		tpdus = append(tpdus, asDeliver(t, m.Source.Addr, content))
	}
	return tpdus
}

// asDeliver does an SMSC's part, which leaves the content alone.
func asDeliver(t *testing.T, sender string, content sms.Content) []byte {
	t.Helper()
	originator, err := sms.ParseAddress(sender)
	rig.Must(t, err)
	deliver := &sms.Deliver{Originator: originator, Timestamp: time.Now().UTC(), Content: content}
	tpdu, err := deliver.AppendBinary(nil)
	rig.Must(t, err)
	return tpdu
}

func TestOFonoHandsOverWhatEachBearerSent(t *testing.T) {
	t.Parallel()
	farEnds := map[string]farEnd{"SMPP": smppFarEnd, "emulator": emulatorFarEnd, "modem": modemFarEnd, "SIP": sipFarEnd}
	variants := map[string]rig.Settings{"defaults": nil, "udh16 and class 1": {"SMSC_FRAMING": "udh16", "SMSC_DCS": "0xF5"}}
	for bearer, startFarEnd := range farEnds {
		for variant, more := range variants {
			t.Run(bearer+" with "+variant, func(t *testing.T) {
				t.Parallel()
				ofono := phonestack.StartOFono(t)
				settings, delivered := startFarEnd(t)
				maps.Copy(settings, more)
				d := rig.StartDaemon(t, settings)
				expectHandedOver(t, d, ofono, delivered, notification(t, "one", handset, 127), 1)
				expectHandedOver(t, d, ofono, delivered, notification(t, "two", handset, 248), 2)
				expectHandedOver(t, d, ofono, delivered, notification(t, "four", handset, 400), 4)
			})
		}
	}
}

func expectHandedOver(t *testing.T, d *rig.Daemon, ofono *phonestack.OFono, delivered func() [][]byte, push bus.Push, segments int) {
	t.Helper()
	earlier := len(delivered())
	d.Publish(push)
	d.WaitEvent(push.ID, bus.Submitted)
	tpdus := delivered()[earlier:]
	got := ofono.Receive(tpdus...)
	if len(tpdus) != segments || len(got) != 1 {
		t.Fatalf("oFono made %x of %x", got, tpdus)
	}
	// After the transaction id: Push, three octets of headers, the MMS type and application.
	want := append([]byte{0x06, 0x03, 0xBE, 0xAF, 0x84}, push.Body...)
	if got[0].Sender != ofonoSender || !bytes.Equal(got[0].WSP[1:], want) {
		t.Errorf("oFono got %x from %s, want %x", got[0].WSP, got[0].Sender, want)
	}

	// The controls: oFono is not content with just anything.
	var misaddressed [][]byte
	for _, tpdu := range tpdus {
		misaddressed = append(misaddressed, bytes.Replace(tpdu, []byte("\x05\x04\x0B\x84"), []byte("\x05\x04\x0B\x85"), 1))
	}
	got = ofono.Receive(misaddressed...)
	if len(got) != 0 {
		t.Errorf("oFono took %x on port 2949", got)
	}
	got = ofono.Receive(tpdus[1:]...)
	if len(got) != 0 {
		t.Errorf("oFono made %x without the first segment", got)
	}
}
