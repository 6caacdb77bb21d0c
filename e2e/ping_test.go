package e2e

import (
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestPingFindsTheSettingsThatFit(t *testing.T) {
	t.Parallel()
	for behaviour, want := range map[smpptest.Behaviour][]string{
		smpptest.Melrose:     {"VALIDITY=absolute", "RECEIPT_IDS=same", "RECEIPTS=all"},
		smpptest.Careless:    {"VALIDITY=absolute", "RECEIPT_IDS=same", "RECEIPTS=all"},
		smpptest.OneASecond:  {"VALIDITY=absolute", "RECEIPT_IDS=same", "RECEIPTS=all"},
		smpptest.Jasmin:      {"VALIDITY=absolute", "RECEIPT_IDS=same", "RECEIPTS=first"},
		smpptest.Vonage:      {"VALIDITY=absolute", "RECEIPT_IDS=hex-to-decimal", "RECEIPTS=all"},
		smpptest.Twilio:      {"VALIDITY=absolute", "MAX_VALIDITY=10h", "RECEIPT_IDS=same", "RECEIPTS=all"},
		smpptest.RouteMobile: {"VALIDITY=absolute", "DCS=0xF5", "RECEIPT_IDS=same", "RECEIPTS=all"},
		smpptest.OsmoMSC:     {"VALIDITY=absolute", "RECEIPTS=response"},
	} {
		t.Run(string(behaviour), func(t *testing.T) {
			t.Parallel()
			smsc := rig.StartSMSC(t, smpptest.Config{Like: behaviour})
			got := pingTo(t, smsc, "--wait", "2s")
			expectPrinted(t, got, 0)
			if settings := regexp.MustCompile(`(?m)^PUSHD_SMSC_.*`).FindAllString(got.Stdout, -1); strings.Join(settings, " ") != "PUSHD_SMSC_"+strings.Join(want, " PUSHD_SMSC_") {
				t.Errorf("want the settings %v in\n%s", want, got.Stdout)
			}
			if arrivals := smsc.Arrivals(); len(arrivals) != 2 || arrivals[0].Segments != 1 || arrivals[1].Segments != 2 || arrivals[1].To != handset {
				t.Errorf("the phone got %+v", arrivals)
			}
		})
	}
}

func pingTo(t *testing.T, smsc *rig.SMSC, args ...string) rig.Result {
	t.Helper()
	return rig.Run(t, "pushctl", rig.Settings{"SMSC_ADDR": smsc.Addr(), "SMSC_SYSTEM_ID": "pushd"}, nil, append([]string{"ping", "--to", handset}, args...)...)
}

func TestPingSaysOnlyWhatItHasSeen(t *testing.T) {
	t.Parallel()
	relativeOnly := smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		if !strings.HasSuffix(s.Message.ValidityPeriod, "R") {
			return smpptest.Action{Status: 0x62}
		}
		return smpptest.Action{}
	}}
	for name, c := range map[string]struct {
		smsc smpptest.Config
		args []string
		code int
		want []string
	}{
		"relative":            {relativeOnly, []string{"--json"}, 0, []string{`"name":"PUSHD_SMSC_VALIDITY","value":"relative"`}},
		"last":                {inTurn(smpptest.Action{}, silent), nil, 0, []string{"PUSHD_SMSC_RECEIPTS=last"}},
		"silence":             {everyTime(silent), nil, 0, []string{"PUSHD_SMSC_RECEIPTS=none", "while the phone is off"}},
		"small ids":           {inTurn(smpptest.Action{ID: "1"}, smpptest.Action{ID: "2"}, smpptest.Action{ID: "3"}), nil, 0, []string{"these ids are so small"}},
		"other ids":           {everyTime(withReceipts(smpptest.Receipt{ID: "z\x1b"})), nil, 0, []string{`"z\x1b", which matches no response`}},
		"undelivered":         {everyTime(withReceipts(smpptest.Receipt{State: 3})), nil, 1, []string{"was not delivered: EXPIRED", "relative"}},
		"refused":             {everyTime(smpptest.Action{Status: 0x0A, Text: "not yours"}), nil, 1, []string{"ESME_RINVSRCADR", `"not yours"`}},
		"ids of letters":      {inTurn(smpptest.Action{ID: "m1"}, smpptest.Action{ID: "m2"}, smpptest.Action{ID: "m3"}), nil, 0, []string{"match the responses' in this way"}},
		"final for the first": {inTurn(smpptest.Action{}, smpptest.Action{}, withReceipts(smpptest.Receipt{State: 7})), nil, 0, []string{"PUSHD_SMSC_RECEIPTS=first"}},
		"none final":          {everyTime(withReceipts(smpptest.Receipt{State: 1})), nil, 0, []string{"RECEIPT_IDS=same", "no final receipt"}},
		"unreadable":          {everyTime(withReceipts(smpptest.Receipt{State: 99})), nil, 1, []string{"cannot read the state"}},
		"full for a moment":   {inTurn(smpptest.Action{Status: 0x14}), nil, 0, []string{"PUSHD_SMSC_RECEIPTS=all"}},
		"transmitter":         {inTurn(), []string{"--bind", "transmitter"}, 0, []string{"A transmitter bind gets no receipts"}},
		"pair":                {inTurn(), []string{"--bind", "pair"}, 0, []string{"PUSHD_SMSC_RECEIPTS=all"}},
		"no number":           {inTurn(), []string{"--to", "me@example.com"}, 2, []string{"is not a phone number"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expectRun(t, pingTo(t, rig.StartSMSC(t, c.smsc), append(c.args, "--wait", "1s")...), c.code, c.want...)
		})
	}
}

func TestPingLeavesADaemonsReceiptWithTheSMSC(t *testing.T) {
	t.Parallel()
	smsc := rig.StartSMSC(t, smpptest.Config{})
	smsc.SendReceipt(&smpptest.Submit{ID: "a daemon's", Bind: smpptest.Bind{SystemID: "pushd"}}, smpptest.Receipt{})
	expectPrinted(t, pingTo(t, smsc), 0, "PUSHD_SMSC_RECEIPTS=all")
	if stats := smsc.Stats(); stats.DeliveriesPending != 1 || stats.DeliveriesAcked != 3 {
		t.Errorf("the SMSC has %+v", stats)
	}
}

func TestPingConcludesNothingFromALostLink(t *testing.T) {
	t.Parallel()
	smsc := rig.StartSMSC(t, everyTime(silent))
	go func() {
		err := smsc.Wait(t.Context(), func(s smpptest.Stats) bool { return s.Submits == 3 })
		if err == nil {
			smsc.UnbindLinks()
		}
	}()
	got := pingTo(t, smsc, "--wait", "3s")
	expectRun(t, got, 1, "the link ended")
	if strings.Contains(got.Stdout, "PUSHD_") {
		t.Errorf("it printed %s", got.Stdout)
	}
}

func TestPingDoubtsResponsesAsReceiptsFromAnSMSCThatGivesIDs(t *testing.T) {
	t.Parallel()
	settings := rig.Settings{"SMSC_ADDR": rig.StartSMSC(t, smpptest.Config{}).Addr(), "SMSC_RECEIPTS": "response"}
	expectRun(t, rig.Run(t, "pushctl", settings, nil, "ping", "--to", handset), 0, "may only have stored")
}
