package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/rig"
)

func modemRefusals(codes ...int) (actions []modemsim.Action) {
	for _, code := range codes {
		actions = append(actions, modemsim.Action{Refuse: fmt.Sprint("+CMS ERROR: ", code)})
	}
	return actions
}

// Each action meets the second segment of a push of its own.
func TestLongModemErrorTable(t *testing.T) {
	t.Parallel()
	account := modemRefusals(331, 301, 310, 311, 312, 313, 314, 315, 316, 317, 318, 330)
	temporary := modemRefusals(42, 500, 515, 17, 22, 27, 38, 41, 47, 111, 127, 192, 194, 255, 300, 302, 320, 322, 512, 513, 514)
	listed := rig.Settings{"SMSC_TEMPORARY_STATUSES": "21", "SMSC_ACCOUNT_STATUSES": "8"}
	for name, row := range map[string]struct {
		actions  []modemsim.Action
		settings rig.Settings
		state    bus.State // of the event that names the code, if one does
		parts    string
	}{
		"account":          {account[:sized(1, len(account))], nil, "", "122"},
		"temporary":        {temporary[:sized(3, len(temporary))], nil, bus.Retrying, "122"},
		"no code":          {[]modemsim.Action{{Refuse: "ERROR"}, {Refuse: "+CME ERROR: 100"}, {Refuse: "+CME ERROR: 3"}}, nil, "", "122"},
		"network timeout":  {modemRefusals(332), nil, "", "1212"},
		"silence":          {[]modemsim.Action{{Silent: true}}, rig.Settings{"SMSC_RESPONSE_TIMEOUT": "2s"}, "", "1212"},
		"other":            {modemRefusals(1, 8, 21, 28, 96, 303, 304, 516), nil, bus.Failed, "12"},
		"listed temporary": {modemRefusals(21), listed, bus.Retrying, "122"},
		"listed account":   {modemRefusals(8), listed, "", "122"},
		"not listed":       {modemRefusals(42), listed, bus.Failed, "12"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			pushes := ledgerPushes(t, "e", len(row.actions), 0)
			planned, seen := map[string]modemsim.Action{}, map[string]int{}
			for i, push := range pushes {
				planned[push.To] = row.actions[i]
			}
			d, modem := startOnModem(t, modemsim.Config{Script: func(s modemsim.Submit) modemsim.Action {
				seen[s.To]++
				if seen[s.To] != 2 {
					return modemsim.Action{}
				}
				return planned[s.To]
			}}, row.settings)

			for _, push := range pushes {
				d.Publish(push)
				if row.state != bus.Failed {
					d.WaitEvent(push.ID, bus.Delivered)
				}
				refusal := planned[push.To].Refuse
				if row.state != "" {
					event := d.WaitEvent(push.ID, row.state)
					if fmt.Sprint("+CMS ERROR: ", event.SMSCStatus) != refusal || event.Reason != bus.Refused {
						t.Errorf("%q gave %+v", refusal, event)
					}
				}
				if parts := modemParts(modem, push.To); parts != row.parts {
					t.Errorf("after %q the parts went as %s, not %s", refusal, parts, row.parts)
				}
			}
		})
	}
}

func TestModemRefusalForWantOfANetworkFailsNoPush(t *testing.T) {
	t.Parallel()
	config := modemsim.Config{Script: modemInTurn(modemsim.Action{Refuse: "+CMS ERROR: 21", LoseNetwork: true})}
	d, modem := startOnModem(t, config, nil)
	d.Publish(notification(t, "n", handset, rig.TwoSegments))
	rig.Until(t, "a submit", func() bool { return len(modem.Submits()) > 0 })
	waitMetric(t, d, 0, "pushd_binds_up")
	modem.SetRegistered(true)
	d.WaitEvent("n", bus.Delivered)
}

// modemHostileText would clear a terminal, retitle it, and forge a line of the log.
const modemHostileText = "odd\x1b[2J\x1b]0;title\a\u009b31m\xff\x00\b level=ERROR msg=forged"

func modemExpectPlain(t *testing.T, what, text string) {
	t.Helper()
	for line := range strings.SplitSeq(text, "\n") {
		if strings.ContainsFunc(line, unicode.IsControl) || strings.ToValidUTF8(line, "") != line || len(line) > 8<<10 {
			t.Errorf("%s has a line of %d octets that is not plain text: %.300q", what, len(line), line)
		}
	}
}

func modemHostileConfig() modemsim.Config {
	return modemsim.Config{
		Noise: []string{modemHostileText},
		Answers: map[string]string{
			"AT+CGMI":  modemHostileText + "\r\nOK",
			"AT+CGMM":  strings.Repeat("m", 900) + "\r\nOK",
			"AT+COPS?": `+COPS: 0,0,"` + modemHostileText + "\"\r\nOK",
		},
		Script: modemInTurn(modemsim.Action{Refuse: "+CMS ERROR: " + modemHostileText}),
	}
}

func TestModemTextStaysTextInLogsAndEvents(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemHostileConfig(), rig.Settings{"LOG_LEVEL": "debug"})
	modemDelivers(t, d, "n")
	modem.Say("\r\n+CDS: 25\r\n" + modemHostileText + "\r\n+CDS: 3\r\n00FFFFFF\r\n+CDSI: \"" + modemHostileText + "\",1\r\n+CDSI: \"SR\",-1\r\n")
	modem.Say(strings.Repeat("endless", 50_000) + "\r\n")
	modemDelivers(t, d, "after")

	events := d.Events("n")
	if !slices.ContainsFunc(events, func(e bus.Event) bool { return strings.Contains(e.Detail+e.SMSCText, "odd") }) {
		t.Errorf("no event quotes the modem: %+v", events)
	}
	for _, event := range events {
		modemExpectPlain(t, "detail", event.Detail)
		modemExpectPlain(t, "smsc_text", event.SMSCText)
	}
	modemExpectPlain(t, "pushctl status", d.Ctl("status", "n").Stdout)
	modemExpectPlain(t, "pushctl status --json", d.Ctl("--json", "status", "n").Stdout)
	modemExpectPlain(t, "pushctl accounts", d.Ctl("accounts").Stdout)
	modemExpectPlain(t, "the log", d.Output())
	for _, command := range modem.Commands() {
		modemExpectPlain(t, "a command", command)
	}
}

func TestModemTextStaysTextInPushctl(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemHostileConfig())
	locked := modemsim.Start(t, modemsim.Config{Answers: map[string]string{"AT+CPIN?": "+CPIN: " + modemHostileText + "\r\nOK"}})
	for what, got := range map[string]rig.Result{
		"ping":        modemCtl(t, modem, nil, "ping"),
		"send":        modemCtl(t, modem, nil, modemSendLine()...),
		"failed ping": modemCtl(t, locked, nil, "ping"),
	} {
		if !strings.Contains(got.Stdout, "odd") {
			t.Errorf("%s does not quote the modem: %+v", what, got)
		}
		modemExpectPlain(t, what, got.Stdout)
	}
}
