package e2e

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/sms"
)

func TestModemSurvivesEchoNoiseAndAStalePrompt(t *testing.T) {
	t.Parallel()
	for name, terminal := range map[string]bool{"stored": true, "direct": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			modem := modemsim.Start(t, modemsim.Config{
				Terminal: terminal, StalePrompt: true, Answers: map[string]string{"ATE0": "OK"},
				Noise: []string{"^RSSI:17", "^BOOT:20481234,0,0,0,75", "RING", "+CREG: 1", `+CEREG: 1,"00C3","0000A1B2",7`, "+CIEV: 2,3"},
			})
			modemDelivers(t, modemDaemon(t, modem.Addr()+"?reports="+name, nil), "n")
			if parts := modemParts(modem, handset); parts != "12" {
				t.Errorf("the parts went as %s", parts)
			}
		})
	}
}

// The OK for leaving the prompt must not pass for that of a later command.
func TestModemThatIsSlowToLeaveAStalePromptStaysInStep(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{StalePrompt: true, PIN: modemPIN, Latency: 100 * time.Millisecond})
	expectRun(t, modemCtl(t, modem, nil, "ping"), 1, modemsim.Manufacturer+" "+modemsim.Model, "wants its PIN")
}

func TestModemPushesWaitWhileItIsAway(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ leave, comeBack func(*modemsim.Modem) }{
		"unplugged":  {(*modemsim.Modem).Unplug, (*modemsim.Modem).Plug},
		"no network": {func(m *modemsim.Modem) { m.SetRegistered(false) }, func(m *modemsim.Modem) { m.SetRegistered(true) }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, modem := startOnModem(t, modemsim.Config{Terminal: true}, nil)
			modemDelivers(t, d, "before")
			c.leave(modem)
			waitMetric(t, d, 0, "pushd_binds_up")
			d.Publish(notification(t, "n", handset, rig.TwoSegments))
			awaitEmptyQueue(t, d)
			c.comeBack(modem)
			d.WaitEvent("n", bus.Delivered)
			if parts := modemParts(modem, handset); parts != "1212" {
				t.Errorf("the parts of two pushes went as %s", parts)
			}
		})
	}
}

// A reboot leaves a serial line open, but the modem has forgotten to hand over reports.
func TestModemIsSetUpAgainAfterAReboot(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemsim.Config{Terminal: true}, nil)
	waitMetric(t, d, 1, "pushd_binds_up")
	before := len(modemCommands(modem, "AT+CNMI=2"))
	modem.Reboot()
	rig.Until(t, "AT+CNMI after the reboot", func() bool { return len(modemCommands(modem, "AT+CNMI=2")) > before })
	modemDelivers(t, d, "n")
}

func TestModemReportsOnAPushThatFollowsARebootAtOnce(t *testing.T) {
	t.Parallel()
	d, modem := startOnModem(t, modemsim.Config{Terminal: true}, rig.Settings{"SMSC_ENQUIRE_LINK": "1h"})
	waitMetric(t, d, 1, "pushd_binds_up")
	modem.Reboot()
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	if !modem.Submits()[0].Reported {
		t.Fatal("the segment went while the modem threw reports away")
	}
	d.WaitEvent("n", bus.Delivered)
}

// modemLedgerSegment reads which push of [ledgerPushes] a submit belongs to, and which part it is.
func modemLedgerSegment(submit modemsim.Submit) (id string, part int) {
	data, err := sms.ParseUserData(submit.UserData)
	concat, split := data.Header.Concat()
	if err != nil || !split {
		return "", 0
	}
	return modemLedgerID.FindString(string(data.Payload)), int(concat.Number)
}

var modemLedgerID = regexp.MustCompile(`<[a-z]+-\d+>`)

func modemSegment(submit modemsim.Submit) invariant.Segment {
	const tail = 7 // of the number's digits, in an id
	id := fmt.Sprintf("%d-%s-%s", submit.Reference, submit.To[len(submit.To)-tail:], modemMark)
	segment := invariant.Segment{Time: submit.Time, Outcome: invariant.Accepted, SMSCID: id}
	segment.PushID, segment.Part = modemLedgerSegment(submit)
	switch {
	case submit.Action.Lose:
		segment.Outcome = invariant.Dropped
	case strings.HasSuffix(submit.Action.Refuse, " 21"):
		segment.Outcome = invariant.RefusedForGood
	case !submit.Accepted:
		segment.Outcome = invariant.RefusedForNow
	case !submit.Reported:
		segment.Receipt = invariant.ReceiptMissing
	case submit.Action.Status != 0:
		segment.Receipt = invariant.ReceiptFailed
	default:
		segment.Receipt = invariant.ReceiptDelivered
	}
	return segment
}

func TestLongModemLinkCutAtRandom(t *testing.T) {
	t.Parallel()
	for name, terminal := range map[string]bool{"terminal": true, "tcp": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// Where references come round, pushes to one handset could end as unknown.
			pushes, cuts := ledgerPushes(t, "c", sized(20, 400), sized(3, 0)), sized(3, 18)
			random, plan := rand.New(rand.NewPCG(13, uint64(len(name)))), map[int]modemsim.Action{}
			faults := []modemsim.Action{{Cut: true}, {Cut: true, Lose: true}, {CutAfter: 1}, {Refuse: "+CMS ERROR: 42"}, {Refuse: "+CMS ERROR: 21"}, {Status: 0x41}}
			for i, place := range random.Perm(len(pushes) * 3 / 2)[:2*cuts] {
				action := faults[i%len(faults)]
				action.CutAfter *= 1 + random.IntN(6)
				plan[place+1] = action
			}
			script := func(s modemsim.Submit) modemsim.Action { return plan[s.Number] }
			d, modem := startOnModem(t, modemsim.Config{Terminal: terminal, Script: script}, rig.Settings{"MAX_UNANSWERED": "20"})
			d.Publish(pushes...)

			run := invariant.Run{Pushes: promised(pushes), MaxRepeats: 2 * cuts}
			d.History().WaitEnded(mustEnd(run.Pushes)...)
			d.WaitIdle()
			for _, submit := range modem.Submits() {
				run.Segments = append(run.Segments, modemSegment(submit))
			}
			checkInvariants(t, d, run)
		})
	}
}
