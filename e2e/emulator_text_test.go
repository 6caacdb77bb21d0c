package e2e

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/emulatorsim"
	"github.com/pushd/pushd/internal/testing/rig"
)

// hostileText would clear a terminal, reverse what follows and overwrite its line.
const hostileText = " \x1b[2J\u009b2J\a\x00\xff\u202e the end\rlevel=ERROR\n"

func expectOnlyText(t *testing.T, output, want string) {
	t.Helper()
	if !strings.Contains(output, want) || strings.ContainsAny(output, "\x1b\u009b\r\a\x00\u202e") || !utf8.ValidString(output) {
		t.Errorf("want %q, and only plain text, in %q", want, output)
	}
}

func TestEmulatorTextStaysText(t *testing.T) {
	t.Parallel()
	down := emulatorsim.Action{Refusal: strings.TrimSpace(emulatorsim.NoModem) + hostileText}
	refuse := emulatorsim.Action{Refusal: "KO:" + hostileText}
	d, _ := startEmulator(t, nil, down, refuse)
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Failed)
	d.WaitOutput("the console says")
	expectOnlyText(t, d.Output(), "the console says")
	expectOnlyText(t, d.Ctl("status", "n").Stdout, "the end")
	expectOnlyText(t, d.Ctl("status", "n", "--json").Stdout, "the end")
	_, metrics := d.Get("/metrics")
	if strings.Contains(metrics, "the end") {
		t.Errorf("the console's words are in a label:\n%s", metrics)
	}

	console := emulatorsim.Start(t, emulatorsim.Config{Script: emulatorsim.InTurn(refuse)})
	got := rig.Run(t, "pushctl", nil, rig.Notification(t, "n", rig.OneSegment), "send", "--smsc", console.URL(), "--to", handset, "-")
	expectRun(t, got, 1, "failed")
	expectOnlyText(t, got.Stdout+got.Stderr, "the end")
}

func TestEmulatorAnswerIsBounded(t *testing.T) {
	t.Parallel()
	flood := strings.Repeat("noise\r\n", 10_000) + "KO: " + strings.Repeat("x", 2<<20) + "\r\n" // more than the bus takes
	d, console := startEmulator(t, nil, emulatorsim.Action{Refusal: flood})
	d.Publish(notification(t, "flooded", handset, rig.OneSegment))
	event := d.WaitEvent("flooded", bus.Failed)
	if quoted := len(event.Detail + event.SMSCText); quoted > 1024 {
		t.Errorf("the event quotes %d octets", quoted)
	}
	next := notification(t, "next", handset, rig.OneSegment)
	d.Publish(next)
	d.WaitEvent(next.ID, bus.Submitted)
	expectInGuest(t, console, next.Body)
}

// The console ends its lines with LF, so what follows a bare CR is still the reason.
func TestEmulatorReasonIsNotTakenForTheNextAnswer(t *testing.T) {
	t.Parallel()
	reason := strings.Repeat("\rOK", 1<<20) // is still arriving when the next segment may go
	d, _ := startEmulator(t, nil, emulatorsim.Action{Refusal: "KO: no" + reason + "\r\n"}, emulatorsim.Action{Refusal: emulatorsim.BadPDU})
	pushes := []bus.Push{notification(t, "first", handset, rig.OneSegment), notification(t, "second", handset, rig.OneSegment)}
	d.Publish(pushes...)
	ledgerAllEnd(t, d, pushes, bus.Failed)
}
