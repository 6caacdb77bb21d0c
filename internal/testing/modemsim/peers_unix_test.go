//go:build unix

package modemsim_test

import (
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/peers"
)

const (
	handset = "+447700900123"
	friend  = "+44770090045"
	// hello is that word in packed septets.
	hello = "\xE8\x32\x9B\xFD\x06"
)

func wantAll(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func wantHello(t *testing.T, modem *modemsim.Modem) {
	t.Helper()
	submits := modem.Submits()
	if len(submits) != 1 || submits[0].To != handset || !submits[0].WantsReport || string(submits[0].UserData) != hello {
		t.Errorf("the modem got %+v", submits)
	}
}

func TestGammuIdentifiesIt(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Terminal: true, StalePrompt: true})
	wantAll(t, peers.GammuOnModem(t, modem.Path(), "identify"), modemsim.Manufacturer, modemsim.Model, modemsim.IMEI, modemsim.IMSI)
}

func TestGammuSendsThroughIt(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Terminal: true})
	wantAll(t, peers.GammuOnModem(t, modem.Path(), "sendsms", "TEXT", handset, "-report", "-text", "hello"), "OK, message reference=1")
	wantHello(t, modem)
}

func TestGammuReadsItsMemories(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Terminal: true, ReportMemory: "ME"})
	modem.Store("SM", modemsim.Deliver(friend, "see you at six"))
	modem.Store("ME", modemsim.StatusReport(77, handset, 0))
	wantAll(t, peers.GammuOnModem(t, modem.Path(), "getallsms"),
		friend, "see you at six", "SMS status report", handset, "77", "Delivered", modemsim.ServiceCentre)
}

func TestSMSToolsSendsAndReadsTheReport(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{Terminal: true, ReportMemory: "SM", Script: func(modemsim.Submit) modemsim.Action {
		return modemsim.Action{Status: 0x46}
	}})
	modem.Store("SM", modemsim.Deliver(friend, "see you at six"))
	smsd := peers.StartSMSTools(t, modem.Path(), handset, "hello")

	wantAll(t, smsd.WaitFile("sent", "Message_id: 1"), modemsim.IMSI, modemsim.IMEI)
	wantHello(t, modem)
	wantAll(t, smsd.WaitFile("incoming", "Status: 70"), "From: "+handset[1:], "Message_id: 1", "validity period expired")
	wantAll(t, smsd.WaitFile("incoming", "see you at six"), "From: "+friend[1:])
}
