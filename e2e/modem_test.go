package e2e

import (
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// modemMark stands for the simulated SIM in ids. Those are stored, so it must not change.
const modemMark = "3NM7"

// startOnModem runs a daemon on a new simulated modem.
func startOnModem(t *testing.T, config modemsim.Config, settings rig.Settings) (*rig.Daemon, *modemsim.Modem) {
	t.Helper()
	modem := modemsim.Start(t, config)
	return modemDaemon(t, modem.Addr(), settings), modem
}

func modemDaemon(t *testing.T, addr string, settings rig.Settings) *rig.Daemon {
	t.Helper()
	all := rig.Settings{"SMSC_ADDR": addr, "SMSC_ENQUIRE_LINK": "1s", "RETRY": "10ms"}
	maps.Copy(all, settings)
	return rig.StartDaemon(t, all)
}

// modemInTurn is a script that accepts whatever follows the actions.
func modemInTurn(actions ...modemsim.Action) func(modemsim.Submit) modemsim.Action {
	return func(s modemsim.Submit) modemsim.Action {
		if s.Number > len(actions) {
			return modemsim.Action{}
		}
		return actions[s.Number-1]
	}
}

// modemDelivers publishes a push of two segments, and waits until it is delivered.
func modemDelivers(t *testing.T, d *rig.Daemon, id string) bus.Event {
	t.Helper()
	d.Publish(notification(t, id, handset, rig.TwoSegments))
	return d.WaitEvent(id, bus.Delivered)
}

// modemCommands returns the commands so far that start with prefix.
func modemCommands(modem *modemsim.Modem, prefix string) []string {
	return slices.DeleteFunc(modem.Commands(), func(command string) bool { return !strings.HasPrefix(command, prefix) })
}

// modemParts lists the part numbers that went to a handset, such as "122".
func modemParts(modem *modemsim.Modem, to string) (parts string) {
	for _, submit := range modem.Submits() {
		if submit.To == to {
			_, part := modemLedgerSegment(submit)
			parts += fmt.Sprint(part)
		}
	}
	return parts
}

func modemGammu(t *testing.T, modem *modemsim.Modem) ([]peers.GammuTPDU, []peers.MMSIndicator) {
	t.Helper()
	var pdus [][]byte
	for _, submit := range modem.Submits() {
		pdus = append(pdus, submit.PDU)
	}
	return peers.GammuTPDUs(t, pdus)
}

func TestModemSubmitsWhatGammuReads(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{NoServiceCentre: true})
	d := modemDaemon(t, modem.Addr()+"?service-centre=+3584099", rig.Settings{"SMSC_DCS": "0x02"})
	modemDelivers(t, d, "n")

	tpdus, shown := modemGammu(t, modem)
	if len(tpdus) != 2 || len(shown) != 1 || !strings.HasPrefix(shown[0].Address, "http://mmsc.example/mmm") || shown[0].MessageSize != 30_000 {
		t.Fatalf("Gammu reads %+v in %+v", shown, tpdus)
	}
	for _, tpdu := range tpdus {
		if tpdu.Type != "Submit" || tpdu.SMSC != "+3584099" || tpdu.Number != handset || tpdu.Coding != "8bit" {
			t.Errorf("Gammu reads %+v", tpdu)
		}
	}
	if changes := modemCommands(modem, "AT+CSCA="); len(changes) > 0 {
		t.Errorf("the SIM was changed: %q", changes)
	}
}

func TestModemSettingsShapeTheSubmits(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		settings rig.Settings
		reports  [2]bool
		validity string // relative: TS 23.040, 9.2.3.12.1
		end      bus.State
	}{
		"defaults": {nil, [2]bool{true, true}, "a9", bus.Delivered},
		"first":    {rig.Settings{"SMSC_RECEIPTS": "first", "SMSC_MAX_VALIDITY": "1h"}, [2]bool{true, false}, "0b", bus.Delivered},
		"last":     {rig.Settings{"SMSC_RECEIPTS": "last", "SMSC_VALIDITY": "none"}, [2]bool{false, true}, "", bus.Delivered},
		"none":     {rig.Settings{"SMSC_RECEIPTS": "none", "SMSC_FRAMING": "udh16"}, [2]bool{}, "a9", bus.Submitted},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, modem := startOnModem(t, modemsim.Config{}, c.settings)
			d.Publish(notification(t, "n", handset, rig.TwoSegments))
			if end := d.WaitEvent("n", c.end); !end.Final {
				t.Errorf("this should be the end: %+v", end)
			}
			for i, s := range modem.Submits() {
				if s.WantsReport != c.reports[i] || hex.EncodeToString(s.Validity) != c.validity || s.ServiceCentre != "" {
					t.Errorf("segment %d is %X", i+1, s.PDU)
				}
			}
		})
	}
}

func TestModemShowsInEventsMetricsAndTheConsole(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemsim.Config{Script: modemInTurn(modemsim.Action{Refuse: "+CMS ERROR: 42"})}, nil)
	push := notification(t, "n", handset, rig.TwoSegments)
	push.From = "12345"
	d.Publish(push)
	d.WaitEvent("n", bus.Delivered)

	submitted := d.WaitEvent("n", bus.Submitted)
	if !slices.Equal(submitted.SMSCIDs, []string{"1-0900123-" + modemMark, "2-0900123-" + modemMark}) || !strings.Contains(strings.Join(submitted.Warnings, "\n"), "SIM") {
		t.Errorf("want the references, and a warning of the sender: %+v", submitted)
	}
	for name, want := range map[string]float64{"pushd_binds_up": 1, "pushd_binds_wanted": 1, "pushd_segments_total": 3, "pushd_receipts_total": 2} {
		rig.Until(t, fmt.Sprint(name, " to be ", want), func() bool { return d.Metric(name, `smsc="default"`) == want })
	}
	_, page := d.Get("/console/octets?id=n")
	expectRun(t, rig.Result{Stdout: page}, 0, `"source":"sent"`, "SMS-SUBMIT", handset, "http://mmsc.example/mmm")
	expectRun(t, d.Ctl("accounts"), 0, strings.TrimPrefix(modem.Addr(), "modem://"))
}

func TestModemPauses(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemsim.Config{}, nil)
	waitMetric(t, d, 1, "pushd_binds_up")
	expectRun(t, d.Ctl("pause", "default"), 0, "default is paused")
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	awaitEmptyQueue(t, d)
	if submits := modem.Submits(); len(submits) > 0 {
		t.Errorf("during the pause the modem got %+v", submits)
	}
	expectRun(t, d.Ctl("resume", "default"), 0, "default is resumed")
	d.WaitEvent("n", bus.Delivered)
}

func TestModemWithoutANetworkLetsAPushExpire(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{})
	modem.SetRegistered(false)
	d := modemDaemon(t, modem.Addr(), nil)
	push := notification(t, "n", handset, rig.OneSegment)
	push.Expires = time.Now().Add(500 * time.Millisecond)
	d.Publish(push)
	d.WaitEvent("n", bus.Expired)
	d.WaitOutput("registered")
	if submits := modem.Submits(); len(submits) > 0 || d.Metric("pushd_binds_up") != 0 {
		t.Errorf("the link should be down, and the modem got %+v", submits)
	}
}

func TestModemWithoutASIMFallsBack(t *testing.T) {
	t.Parallel()
	modem, smsc := modemsim.Start(t, modemsim.Config{NoSIM: true}), rig.StartSMSC(t, smpptest.Config{})
	d := rig.StartDaemon(t, rig.Settings{
		"SMSCS": "stick,carrier", "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": "12345",
		"SMSC_STICK_ADDR": modem.Addr(), "SMSC_STICK_FALLBACK": "carrier", "SMSC_CARRIER_ADDR": smsc.Addr(),
	})
	if end := modemDelivers(t, d, "n"); end.SMSC != "carrier" || len(smsc.Arrivals()) != 1 {
		t.Errorf("the fallback should have carried it: %+v", end)
	}
}
