package e2e

import (
	"fmt"
	"slices"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/rig"
)

func TestLongModemHandsOverReportsInEachWay(t *testing.T) {
	t.Parallel()
	onlyService1 := map[string]string{"AT+CSMS=0": "+CMS ERROR: 303"}
	for name, c := range map[string]struct {
		modem   modemsim.Config
		options string
		stored  bool
	}{
		"stored in SR":         {modemsim.Config{}, "", true},
		"stored in ME":         {modemsim.Config{ReportMemory: "ME"}, "", true},
		"stored with CSMS 1":   {modemsim.Config{Service: 1, Answers: onlyService1}, "", true},
		"direct by choice":     {modemsim.Config{Service: 1}, "?reports=direct", false},
		"direct for want of 2": {modemsim.Config{ReportModes: []int{1}}, "", false},
		"direct with CSMS 1":   {modemsim.Config{ReportModes: []int{1}, Service: 1, Answers: onlyService1}, "", false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			modem := modemsim.Start(t, c.modem)
			d := modemDaemon(t, modem.Addr()+c.options, nil)
			pushes := ledgerPushes(t, "r", sized(3, 20), 5) // at full size, more reports than a memory holds
			d.Publish(pushes...)
			ledgerAllEnd(t, d, pushes, bus.Delivered)
			rig.Until(t, "the reports to be deleted", func() bool { return len(modem.Stored()) == 0 })
			if deletions := modemCommands(modem, "AT+CMGD"); len(deletions) > 0 != c.stored {
				t.Errorf("the modem got %q", modem.Commands())
			}
		})
	}
}

func TestModemReportsEndPushes(t *testing.T) {
	t.Parallel()
	ends := map[byte]bus.State{
		0x00: bus.Delivered, 0x03: bus.Delivered, 0x1F: bus.Delivered, 0x46: bus.Expired,
		0x40: bus.Failed, 0x43: bus.Failed, 0x60: bus.Failed, 0x7F: bus.Failed,
	}
	undecided := map[byte]bus.State{0x01: bus.Unknown, 0x02: bus.Unknown, 0x20: bus.Unknown, 0x3F: bus.Unknown}
	for timeout, ends := range map[string]map[byte]bus.State{"1h": ends, "1s": undecided} {
		t.Run(timeout, func(t *testing.T) {
			t.Parallel()
			var pushes []bus.Push
			statuses := map[string]byte{}
			for status := range ends {
				to := fmt.Sprintf("+447700900%03d", status)
				statuses[to] = status
				pushes = append(pushes, notification(t, to, to, rig.OneSegment))
			}
			script := func(s modemsim.Submit) modemsim.Action { return modemsim.Action{Status: statuses[s.To]} }
			d, _ := startOnModem(t, modemsim.Config{Script: script}, rig.Settings{"RECEIPT_TIMEOUT": timeout})
			d.Publish(pushes...)
			for to, status := range statuses {
				end := d.WaitEvent(to, ends[status])
				if end.State == bus.Failed && (end.ReceiptError != fmt.Sprintf("%02X", status) || end.Reason != bus.Undeliverable) {
					t.Errorf("TP-ST %02X gave %+v", status, end)
				}
			}
		})
	}
}

func TestModemMatchesAReportByReferenceAndRecipient(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemsim.Config{Script: modemInTurn(modemsim.Action{NoReport: true})}, nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	modem.Store("SR", modemsim.StatusReport(1, "+447700900999", 0x41))
	modem.Store("SR", modemsim.StatusReport(2, handset, 0x41))
	modem.Store("SR", modemsim.StatusReport(1, handset, 0x21))       // still trying
	modem.Store("SR", modemsim.StatusReport(1, "07700900123", 0x00)) // in national form
	d.WaitEvent("n", bus.Delivered)
	rig.Until(t, "its own two reports to be deleted", func() bool { return len(modem.Stored()) == 2 })
}

func TestModemSendsAgainAfterAListedReport(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemsim.Config{Script: modemInTurn(modemsim.Action{}, modemsim.Action{Status: 0x62})}, rig.Settings{"SMSC_RETRY_ERRORS": "62"})
	modemDelivers(t, d, "n")
	if parts := modemParts(modem, handset); parts != "1212" {
		t.Errorf("the parts went as %s", parts)
	}
}

func TestModemKeepsOthersMessagesAndFindsItsReportsAfterARestart(t *testing.T) {
	t.Parallel()
	for memory, end := range map[string]func(*rig.Process){"SR": (*rig.Process).Stop, "SM": (*rig.Process).Kill} {
		t.Run(memory, func(t *testing.T) {
			t.Parallel()
			late := modemsim.Action{Late: true}
			modem := modemsim.Start(t, modemsim.Config{ReportMemory: memory, Script: modemInTurn(late, late)})
			modem.Store("SM", modemsim.Deliver("+447700900456", "see you at six"))
			modem.Store("ME", modemsim.Deliver(handset, "who is this?"))
			modem.Store(memory, modemsim.StatusReport(200, handset, 0))
			d := modemDaemon(t, modem.Addr(), nil)
			d.Publish(notification(t, "n", handset, rig.TwoSegments))
			d.WaitEvent("n", bus.Submitted)
			d.WaitIdle()
			modem.Store("SM", modemsim.Deliver(handset, "stop"))
			modem.Store(memory, modemsim.StatusReport(1, "+447700900999", 0))
			others := modem.Stored()

			end(d.Process)
			modem.Release()
			d.Restart()
			d.WaitEvent("n", bus.Delivered)
			rig.Until(t, "its own reports to be deleted", func() bool { return len(modem.Stored()) <= len(others) })
			d.Stop()
			same := func(a, b modemsim.Message) bool { return slices.Equal(a.TPDU, b.TPDU) }
			if left := modem.Stored(); !slices.EqualFunc(others, left, same) {
				t.Errorf("the memories held %+v, and now hold %+v", others, left)
			}
		})
	}
}

// A report that was there first is another program's, though a segment gets its reference.
func TestModemDoesNotTakeAnOldReportForANewSegment(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Script: modemInTurn(modemsim.Action{Late: true})})
	foreign := modemsim.StatusReport(1, handset, 0x41)
	modem.Store("SR", foreign)
	d := modemDaemon(t, modem.Addr(), nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	modem.Release()
	d.WaitEvent("n", bus.Delivered)
	d.Stop()
	if !slices.ContainsFunc(modem.Stored(), func(m modemsim.Message) bool { return slices.Equal(m.TPDU, foreign) }) {
		t.Error("the other program's report was deleted")
	}
}

func TestLongModemKeepsAReportWhileTheBusIsAway(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	cluster := rig.StartCluster(t, 1)
	d, modem := startOnModem(t, modemsim.Config{Script: modemInTurn(modemsim.Action{Late: true})}, rig.Settings{"NATS_URL": cluster.URL()})
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	d.WaitIdle()
	cluster.Nodes[0].Kill()
	modem.Release()
	d.WaitOutput("a status report could not be collected")
	if len(modem.Stored()) != 1 {
		t.Error("the report was deleted before the bus had it")
	}
	cluster.Nodes[0].Restart()
	if events := d.WaitFinal(1)["n"]; events[len(events)-1].State != bus.Delivered {
		t.Errorf("the push has %+v", events)
	}
	rig.Until(t, "the report to be deleted", func() bool { return len(modem.Stored()) == 0 })
}

func TestModemReferenceComesRound(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	d, _ := startOnModem(t, modemsim.Config{Script: modemInTurn(modemsim.Action{NoReport: true})}, nil)
	d.Publish(notification(t, "old", handset, rig.OneSegment))
	d.WaitEvent("old", bus.Submitted)
	between := append(ledgerPushes(t, "b", 127, 0), notification(t, "odd", "+447700900456", rig.OneSegment))
	d.Publish(between...)
	ledgerAllEnd(t, d, between, bus.Delivered)
	d.Publish(notification(t, "new", handset, rig.OneSegment))
	d.WaitEvent("new", bus.Delivered)
	d.WaitEvent("old", bus.Unknown)
}
