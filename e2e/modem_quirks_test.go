package e2e

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/rig"
)

const modemAskForReports = "AT+CNMI=2,1,0,2,0"

func TestModemOldReportStaysForeignAfterARestart(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Script: modemInTurn(modemsim.Action{Late: true, Status: 0x41})})
	foreign := modemsim.StatusReport(1, handset, 0)
	modem.Store("SR", foreign)
	d := modemDaemon(t, modem.Addr(), nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	d.Stop()
	d.Restart()
	modemDelivers(t, d, "after") // by when the old report has been looked at
	modem.Release()
	if events := d.WaitFinal(2)["n"]; events[len(events)-1].State != bus.Failed {
		t.Errorf("the push has %+v", events)
	}
	if !slices.ContainsFunc(modem.Stored(), func(m modemsim.Message) bool { return slices.Equal(m.TPDU, foreign) }) {
		t.Error("the other program's report was deleted")
	}
}

func TestModemReportIsFoundHoweverItIsAnnounced(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ notice, check string }{
		"in the wrong memory": {`+CDSI: "SM",1`, "1h"},
		"with no memory":      {"+CDSI: 1", "1h"},
		"as a message":        {`+CMTI: "SR",1`, "1h"},
		"not at all":          {"", "100ms"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config := modemsim.Config{Answers: map[string]string{modemAskForReports: "OK"}} // so it announces nothing itself
			d, modem := startOnModem(t, config, rig.Settings{"SMSC_ENQUIRE_LINK": c.check})
			d.Publish(notification(t, "n", handset, rig.OneSegment))
			d.WaitEvent("n", bus.Submitted)
			modem.Store("SR", modemsim.StatusReport(1, handset, 0))
			modem.Say("\r\n" + c.notice + "\r\n")
			d.WaitEvent("n", bus.Delivered)
		})
	}
}

func TestModemThatOffersReportsOnlyLaterIsAskedAgain(t *testing.T) {
	t.Parallel()
	refusals := map[string]string{modemAskForReports: "+CMS ERROR: 303", "AT+CNMI=1,1,0,2,0": "+CMS ERROR: 303"}
	modem := modemsim.Start(t, modemsim.Config{Answers: refusals})
	d := modemDaemon(t, modem.Addr()+"?reports=stored", nil)
	d.Publish(notification(t, "early", handset, rig.OneSegment))
	if event := d.WaitEvent("early", bus.Submitted); !event.Final || !strings.Contains(strings.Join(event.Warnings, " "), "status report") {
		t.Errorf("want a final event that says why: %+v", event)
	}
	modem.SetAnswers(nil)
	rig.Until(t, "the memories to be listed", func() bool { return len(modemCommands(modem, "AT+CMGL")) > 0 })
	modemDelivers(t, d, "n")
}

func TestModemSendsNothingUntilItsBusySIMIsListed(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemsim.Config{Answers: map[string]string{"AT+CMGL=4": "+CMS ERROR: 314"}}, nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	rig.Until(t, "a second try, or a submit", func() bool { return len(modemCommands(modem, "AT+CPMS=?")) > 1 || len(modem.Submits()) > 0 })
	if len(modem.Submits()) > 0 {
		t.Error("a segment went before the old reports were known")
	}
	modem.SetAnswers(nil)
	d.WaitEvent("n", bus.Delivered)
}

func TestModemShowsAFullMemory(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{ReportMemory: "SM"})
	for range 30 {
		modem.Store("SM", modemsim.Deliver(handset, "hello"))
	}
	expectRun(t, modemCtl(t, modem, nil, "ping"), 0, "SM 30 of 30 (full)", "ME 0 of 30", "stored or direct")
	d := modemDaemon(t, modem.Addr(), nil)
	waitMetric(t, d, 1, "pushd_binds_up")
	rig.Until(t, "the link to be logged", func() bool { return strings.Contains(d.Output(), "the link is up") })
	expectRun(t, rig.Result{Stdout: d.Output()}, 0, "memory is full")
}

func TestModemLastPINTryIsKnownInEachMakersWords(t *testing.T) {
	t.Parallel()
	for command, answer := range map[string]string{
		`AT+QPINC="SC"`: `+QPINC: "SC",1,10`, "AT^CPIN?": "^CPIN: SIM PIN,,10,1,10,3", "AT+SPIC": "+SPIC: 1,3,10,10",
	} {
		modem := modemsim.Start(t, modemsim.Config{PIN: modemPIN, Answers: map[string]string{`AT+CPINR="SIM PIN"`: "ERROR", command: answer + "\r\nOK"}})
		got := modemCtl(t, modem, rig.Settings{"SMSC_PIN": modemPIN}, "ping")
		expectRun(t, got, 1, "one try")
		modemExpectPINs(t, modem, 0, got.Stdout)
	}
}

func TestModemLeavesThePromptIfThePushHasExpiredByThen(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemsim.Config{}, rig.Settings{"SMSC_ENQUIRE_LINK": "1h"})
	waitMetric(t, d, 1, "pushd_binds_up")
	modem.SetAnswers(map[string]string{"AT+CMGF=0": "^WAIT"}) // with no result, until the test gives one
	asked := len(modemCommands(modem, "AT+CMGF=0"))
	push := notification(t, "n", handset, rig.OneSegment)
	push.Expires = time.Now().Add(2 * time.Second)
	d.Publish(push)
	rig.Until(t, "the expiry", func() bool { return time.Now().After(push.Expires) })
	modem.SetAnswers(nil)
	if len(modemCommands(modem, "AT+CMGF=0")) > asked {
		modem.Say("\r\nOK\r\n")
	}
	if events := d.WaitFinal(1)["n"]; events[0].State != bus.Expired || len(modem.Submits()) > 0 {
		t.Errorf("after %d submits the push has %+v", len(modem.Submits()), events)
	}
	modemDelivers(t, d, "after")
}

func TestModemReportOfAnotherSIMDecidesNothing(t *testing.T) {
	t.Parallel()
	first := modemsim.Start(t, modemsim.Config{Script: modemInTurn(modemsim.Action{Late: true, Status: 0x41})})
	second := modemsim.Start(t, modemsim.Config{Answers: map[string]string{"AT+CIMI": "001019999999999\r\nOK"}})
	second.Store("SR", modemsim.StatusReport(1, handset, 0))
	d := modemDaemon(t, first.Addr(), nil)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	restartOn := func(modem *modemsim.Modem) {
		d.Stop()
		d.Settings["SMSC_ADDR"] = modem.Addr()
		d.Restart()
	}
	restartOn(second)
	d.Publish(notification(t, "other", "+447700900456", rig.OneSegment))
	d.WaitEvent("other", bus.Delivered)
	first.Release()
	restartOn(first)
	if events := d.WaitFinal(2)["n"]; events[len(events)-1].State != bus.Failed || len(second.Stored()) == 0 {
		t.Errorf("the push has %+v, and the other SIM %+v", events, second.Stored())
	}
}

func TestModemThatDoesNotNameItsSIMGetsAWholePush(t *testing.T) {
	t.Parallel()
	nameless := map[string]string{"AT+CIMI": "ERROR"}
	first := modemsim.Start(t, modemsim.Config{Answers: nameless, Script: modemInTurn(modemsim.Action{}, modemsim.Action{Refuse: "+CMS ERROR: 42"})})
	second := modemsim.Start(t, modemsim.Config{Answers: nameless})
	d := modemDaemon(t, first.Addr(), rig.Settings{"RETRY": "2s"})
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	d.WaitEvent("n", bus.Retrying)
	first.Unplug()
	d.Stop()
	d.Settings["SMSC_ADDR"] = second.Addr()
	d.Restart()
	d.WaitEvent("n", bus.Submitted)
	if parts := modemParts(second, handset); parts == "2" {
		t.Error("one segment went through each SIM")
	}
}

func TestModemOldReportInAMemoryThatIsListedLateDecidesNothing(t *testing.T) {
	t.Parallel()
	refusal := map[string]string{"AT+CMGL=4": "+CMS ERROR: 500"}
	modem := modemsim.Start(t, modemsim.Config{Answers: refusal, Script: modemInTurn(modemsim.Action{Late: true, Status: 0x41})})
	modem.Store("SR", modemsim.StatusReport(1, handset, 0))
	d := modemDaemon(t, modem.Addr(), rig.Settings{"SMSC_ENQUIRE_LINK": "100ms"})
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	modem.SetAnswers(nil)
	listings := len(modemCommands(modem, "AT+CPMS=?"))
	rig.Until(t, "two more listings", func() bool { return len(modemCommands(modem, "AT+CPMS=?")) > listings+2 })
	modem.Release()
	if events := d.WaitFinal(1)["n"]; events[len(events)-1].State != bus.Failed {
		t.Errorf("the push has %+v", events)
	}
}
