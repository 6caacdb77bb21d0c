package modem

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/observe/metrics"
)

// aReport says that segment 7 reached +447700900123.
const aReport = "0006070C91447700091032620121104000006201211040000000"

func newNotices() *notices {
	return &notices{ledger: new(ledger), metrics: metrics.New(nil).Account("a"), arrived: make(chan struct{}, 1)}
}

// answerIn returns the lines that the notices leave to a command.
func answerIn(n *notices, said string) (lines reply) {
	for _, line := range strings.FieldsFunc(said, func(r rune) bool { return r == '\n' }) {
		isNotice := n.hear(line)
		if !isNotice {
			lines = append(lines, line)
		}
	}
	return lines
}

func TestUnsolicitedRegistrationIsNoAnswer(t *testing.T) {
	lines := reply{"+CREG: 2", `+CREG: 1,"0001","00A1"`, `+CREG: 2,5,"0001","00A1"`}
	if got := lines.registration("+CREG"); got != 5 {
		t.Errorf("got %d", got)
	}
}

func TestNoticesAreTakenOutOfAnAnswer(t *testing.T) {
	n := newNotices()
	lines := answerIn(n, "+CDS: 25\n^RSSI: 9\n"+aReport+"\n+CMT: \"+1\",,\"26/01/01\"\n+CMGS: 9\n+CDSI: \"SR\",3\n+CDSI: \"S\"R\",4\n+CMGS: 8")
	if got := strings.Join(lines, "|"); got != "^RSSI: 9|+CMGS: 8" {
		t.Errorf("the command got %s", got)
	}
	if direct := n.ledger.heldDirect(); len(direct) != 1 || direct[0].key() != "7-0900123" {
		t.Errorf("the direct reports are %+v", direct)
	}
	if stored := n.take(); len(stored) != 1 || stored[0] != (location{"SR", 3}) {
		t.Errorf("the stored reports are %+v", stored)
	}
}

func reportOf(t *testing.T, text string) report {
	pdu, err := hex.DecodeString(text)
	r, isReport := parseReport(pdu)
	if err != nil || !isReport {
		t.Fatalf("%s is no report: %v", text, err)
	}
	return r
}

func TestReportMayLackTheSMSCsAddress(t *testing.T) {
	if got := reportOf(t, aReport[2:]).key(); got != "7-0900123" {
		t.Errorf("got %s", got)
	}
}

func TestReportIsOursOnlyForASegmentThatWentBeforeIt(t *testing.T) {
	var l ledger
	old, own := reportOf(t, aReport), reportOf(t, aReport+"FF")
	expect := func(when string, r report, want owner) {
		t.Helper()
		if got := l.ownerOf(r); got != want {
			t.Errorf("%s the owner is %d, want %d", when, got, want)
		}
	}
	expect("before any segment", old, inDoubt)
	l.noteSent(own.key())
	expect("once a segment has its key", old, foreign)
	expect("before the attempt is stored", own, oursEarly)
	l.noteSettled()
	expect("after that", own, ours)
	l.noteFinal(own)
	expect("after the final report", own, inDoubt)
}

func FuzzModemsLines(f *testing.F) {
	f.Add("+CDS: 25\n" + aReport + "\n+CDSI: \"SM\",1\n+CMGL: 1,1,,25\n" + aReport + "\n+CREG: 0,1\nQuectel\n+CMS ERROR: 38")
	f.Fuzz(func(t *testing.T, said string) {
		n := newNotices()
		lines := answerIn(n, said)
		for _, line := range lines {
			refused, _ := parseResult(line)
			if refused != nil && strings.ContainsFunc(refused.Error()+refused.label(), func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Errorf("%q gives the error %q", line, refused)
			}
		}
		for _, at := range n.take() {
			if len(at.memory) != 2 || strings.ContainsAny(at.memory, "\";\r") || at.index < 0 {
				t.Errorf("%+v could break a command", at)
			}
		}
		for _, message := range lines.pdus("+CMGL") {
			r, isReport := parseReport(message.pdu)
			if isReport && strings.Trim(r.key(), "0123456789-") != "" {
				t.Errorf("the key %q is no subject token", r.key())
			}
		}
		if len(lines.bare("+CGMI")) > 160 || lines.registration("+CREG") > 99 {
			t.Errorf("%q gives a value out of bounds", said)
		}
	})
}
