package e2e

import (
	"maps"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

const noCredit = 0x401

// startTwo runs a daemon with the accounts a and b.
func startTwo(t *testing.T, a, b *rig.SMSC, settings rig.Settings) *rig.Daemon {
	t.Helper()
	all := rig.Settings{"SMSCS": "a,b", "SMSC_A_ADDR": a.Addr(), "SMSC_B_ADDR": b.Addr(), "SMSC_SYSTEM_ID": "pushd"}
	maps.Copy(all, settings)
	return rig.StartDaemon(t, all)
}

func awaitReadiness(t *testing.T, d *rig.Daemon, want int, text string) {
	t.Helper()
	rig.Until(t, "/readyz to say "+text, func() bool {
		status, body := d.Get("/readyz")
		return status == want && strings.Contains(body, text)
	})
}

// expectOneAttemptEach waits for the pushes to be delivered, with nothing in between.
func expectOneAttemptEach(t *testing.T, d *rig.Daemon, pushes []bus.Push, smscs ...*rig.SMSC) {
	t.Helper()
	for id, events := range d.WaitFinal(len(pushes)) {
		if len(events) != 2 || events[1].State != bus.Delivered || events[1].Attempt != 1 {
			t.Fatalf("push %s went through %+v", id, events)
		}
	}
	ledgerExactlyOnce(t, d, pushes, smscs...)
}

func TestSessionThatRefusesEverythingIsReplaced(t *testing.T) {
	t.Parallel()
	// The first session falls ill in the middle of a push.
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) (action smpptest.Action) {
		if s.Number > 7 && s.Bind.Link <= 2 {
			action.Status = smpp.StatusInvalidBindState
		}
		return action
	}}, nil)
	pushes := ledgerPushes(t, "n", 200, 0)
	d.Publish(pushes...)
	expectOneAttemptEach(t, d, pushes, smsc)
	d.WaitOutput("the link to the SMSC is sick")
	if sick := d.Metric("pushd_sick_sessions_total", `cause="refusing"`); sick != 2 {
		t.Errorf("%v sessions count as sick, want 2", sick)
	}
}

func TestSickAccountLeavesItsPushesToAnEqualOne(t *testing.T) {
	t.Parallel()
	sick, healthy := rig.StartSMSC(t, everyTime(smpptest.Action{Status: smpp.StatusInvalidBindState})), rig.StartSMSC(t, smpptest.Config{})
	d := startTwo(t, sick, healthy, nil)
	pushes := ledgerPushes(t, "n", 200, 0)
	d.Publish(pushes...)
	expectOneAttemptEach(t, d, pushes, sick, healthy)
	awaitReadiness(t, d, http.StatusOK, "a: 0 of 1 binds can submit")
}

func TestAccountWithoutCreditWaitsAndIsTriedAgain(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Like: smpptest.RouteMobile}, rig.Settings{"SMSC_ACCOUNT_STATUSES": "0x401", "SMSC_DCS": "0xF5", "SMSC_BINDS": "2"})
	smsc.SetCredit(41)
	pushes := ledgerPushes(t, "n", 200, 0)
	d.Publish(pushes...)
	awaitReadiness(t, d, http.StatusServiceUnavailable, "default: the SMSC lets the account send nothing")
	d.WaitOutput("0x00000401")
	if blocked := d.Metric("pushd_account_blocked"); blocked != 1 {
		t.Errorf("pushd_account_blocked is %v", blocked)
	}
	if stats := smsc.Stats(); stats.Submits > 200 || stats.Binds != 2 {
		t.Errorf("a blocked account should stay bound, and send little: %+v", stats)
	}
	smsc.SetCredit(-1)
	expectOneAttemptEach(t, d, pushes, smsc)
	awaitReadiness(t, d, http.StatusOK, "ok")
	d.WaitOutput("the account can send again")
}

func TestFallbackTakesOverOnlyWhileItsAccountCannotSend(t *testing.T) {
	t.Parallel()
	for name, prefixes := range map[string]string{"for the same numbers": "", "for other numbers": "999"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			main, spare := rig.StartSMSC(t, smpptest.Config{Like: smpptest.RouteMobile}), rig.StartSMSC(t, smpptest.Config{})
			d := startTwo(t, main, spare, rig.Settings{"SMSC_A_FALLBACK": "b", "SMSC_B_PREFIXES": prefixes, "SMSC_ACCOUNT_STATUSES": "0x401", "SMSC_DCS": "0xF5"})
			expectThrough := func(prefix, account string) {
				t.Helper()
				pushes := ledgerPushes(t, prefix, 20, 0)
				d.Publish(pushes...)
				for _, push := range pushes {
					if event := d.WaitEvent(push.ID, bus.Delivered); event.SMSC != account || event.Attempt != 1 {
						t.Fatalf("want a first attempt through %s: %+v", account, event)
					}
				}
			}
			expectThrough("up", "a")
			main.SetCredit(0)
			expectThrough("blocked", "b")
			main.SetCredit(-1)
			for i := 0; d.Metric("pushd_account_blocked", `smsc="a"`) == 1; i++ {
				expectNextDelivered(t, d, "trial"+strconv.Itoa(i))
			}
			expectThrough("back", "a")
			rig.Must(t, main.Close())
			awaitReadiness(t, d, http.StatusOK, "a: 0 of 1")
			expectThrough("down", "b")
		})
	}
}

func TestReceiverBindThatIsDownShows(t *testing.T) {
	t.Parallel()
	var refusing atomic.Bool
	refusing.Store(true)
	d, _ := start(t, smpptest.Config{OnBind: func(bind smpptest.BindRequest) smpp.Status {
		if bind.Type == smpp.Receiver && refusing.Load() {
			return smpp.StatusAlreadyBound
		}
		return smpp.StatusOK
	}}, rig.Settings{"SMSC_BIND": "pair"})
	awaitReadiness(t, d, http.StatusServiceUnavailable, "no receiver bind is up")
	d.WaitOutput("no receiver bind to the SMSC")
	if up, wanted := d.Metric("pushd_receiver_binds_up"), d.Metric("pushd_receiver_binds_wanted"); up != 0 || wanted != 1 {
		t.Errorf("%v of %v receivers count as up", up, wanted)
	}
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	refusing.Store(false)
	d.WaitEvent("n", bus.Delivered)
	awaitReadiness(t, d, http.StatusOK, "ok")
}

// Each new session is tried with one push, so that five sick ones in a row use up none.
func TestLongSessionThatAnswersOnlyEnquireLinkIsReplaced(t *testing.T) {
	t.Parallel()
	sessions := sized(1, 5)
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		if s.Bind.Link <= sessions {
			return smpptest.Action{Reply: smpptest.Drop, Lose: true}
		}
		return smpptest.Action{}
	}}, rig.Settings{"SMSC_RESPONSE_TIMEOUT": "1s", "SMSC_ENQUIRE_LINK": "100ms", "RETRY": "100ms"})
	pushes := ledgerPushes(t, "n", 100, 0)
	d.Publish(pushes...)
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	ledgerExactlyOnce(t, d, pushes, smsc)
	if sick := d.Metric("pushd_sick_sessions_total", `cause="silent"`); int(sick) != sessions {
		t.Errorf("%v sessions count as silent, want %d", sick, sessions)
	}
}

func TestLongBlockedAccountWithNothingToTryIsReadyAgain(t *testing.T) {
	needsLong(t)
	t.Parallel()
	d, _ := start(t, everyTime(smpptest.Action{Status: noCredit}), rig.Settings{"SMSC_ACCOUNT_STATUSES": "0x401"})
	push := notification(t, "n", handset, rig.OneSegment)
	push.Expires = time.Now().Add(3 * time.Second)
	d.Publish(push)
	awaitReadiness(t, d, http.StatusServiceUnavailable, "send nothing")
	expectDetail(t, d.WaitEvent("n", bus.Expired), "", "0x00000401")
	expectHistory(t, d, "n", bus.Expired)
	awaitReadiness(t, d, http.StatusOK, "send nothing")
}

func TestLongKillsWhileCreditComesAndGoes(t *testing.T) {
	needsLong(t)
	t.Parallel()
	const rounds = 4
	d, smsc := start(t, smpptest.Config{Like: smpptest.RouteMobile}, rig.Settings{"SMSC_ACCOUNT_STATUSES": "0x401", "SMSC_DCS": "0xF5"})
	smsc.SetCredit(0)
	pushes := ledgerPushes(t, "n", 1000, 0)
	d.Publish(pushes...)
	for round := range rounds {
		before := smsc.Stats().Accepted
		smsc.SetCredit(201)
		smsc.WaitFor(func(s smpptest.Stats) bool { return s.Accepted == before+201 })
		if round%2 == 1 {
			rig.Until(t, "the block", func() bool { return d.Metric("pushd_account_blocked") == 1 })
		}
		d.Kill()
		d.Restart()
	}
	smsc.SetCredit(-1)
	checkInvariants(t, d, invariant.Run{Pushes: promised(pushes), MaxRepeats: rounds * (repeatsPerBind + 1)}, smsc)
	ledgerRepeats(t, pushes, smsc)
}

func TestFallbackDialsANumberAsItsAccountWould(t *testing.T) {
	t.Parallel()
	down, spare := rig.StartSMSC(t, smpptest.Config{}), rig.StartSMSC(t, smpptest.Config{})
	rig.Must(t, down.Close())
	d := startTwo(t, down, spare, rig.Settings{"SMSC_A_ADDR": rig.ReserveAddr(t), "SMSC_A_FALLBACK": "b", "SMSC_A_COUNTRY_CODE": "358", "SMSC_B_COUNTRY_CODE": "44"})
	own := notification(t, "its own", "07700900123", rig.OneSegment)
	own.SMSC = "b"
	for i, push := range []bus.Push{notification(t, "n", "0401234567", rig.OneSegment), own} {
		d.Publish(push)
		if got, want := spare.WaitArrivals(i + 1)[i].To, []string{"+358401234567", handset}[i]; got != want {
			t.Errorf("%s went to %s, want %s", push.To, got, want)
		}
	}
}

func TestSessionThatRefusesAndHangsUpUsesNoAttempt(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		switch {
		case s.Bind.Link > 2:
			return smpptest.Action{}
		case s.Number%2 == 1:
			return smpptest.Action{Status: smpp.StatusInvalidBindState}
		}
		return smpptest.Action{Reply: smpptest.Cut, Lose: true}
	}}, nil)
	pushes := ledgerPushes(t, "n", 1, 0)
	d.Publish(pushes...)
	expectOneAttemptEach(t, d, pushes, smsc)
}

func TestLongPushThatAloneIsRefusedDoesNotKeepItsAccountDown(t *testing.T) {
	needsLong(t)
	t.Parallel()
	for name, status := range map[string]smpp.Status{"session": smpp.StatusInvalidBindState, "account": noCredit} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) (action smpptest.Action) {
				if s.Message.Destination.Addr == otherHandset[1:] {
					action.Status = status
				}
				return action
			}}, rig.Settings{"SMSC_ACCOUNT_STATUSES": "0x401", "RETRY": "1h"})
			d.Publish(notification(t, "odd", otherHandset, rig.TwoSegments))
			sent := 0
			rig.Until(t, "the push to be refused as its own fault", func() bool {
				sent++
				expectNextDelivered(t, d, strconv.Itoa(sent))
				return len(d.Events("odd")) > 0
			})
			if event := expectHistory(t, d, "odd", bus.Retrying)[0]; event.SMSCStatus != uint32(status) {
				t.Errorf("the event is %+v", event)
			}
			if stats := smsc.Stats(); stats.Binds > 5 {
				t.Errorf("it caused %d binds", stats.Binds)
			}
			awaitReadiness(t, d, http.StatusOK, "ok")
		})
	}
}

func TestTrialPrefersAPushThatHasNotBeenRefused(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) (action smpptest.Action) {
		if s.Message.Destination.Addr == otherHandset[1:] {
			action.Status, action.Delay = noCredit, 200*time.Millisecond
		}
		return action
	}}, rig.Settings{"SMSC_ACCOUNT_STATUSES": "0x401"})
	for i := range defaultWindow {
		d.Publish(notification(t, strconv.Itoa(i), otherHandset, rig.OneSegment))
	}
	rig.Until(t, "them to be put back", func() bool { return d.Metric("pushd_queue_depth", `queue="link"`) == defaultWindow })
	before := smsc.Stats().Submits
	expectNextDelivered(t, d, "good")
	if trials := submitsOf(smsc, "good")[0].Number - before; trials > 3 {
		t.Errorf("it took %d trials", trials)
	}
}
