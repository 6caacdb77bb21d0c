package e2e

import (
	"maps"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func startRouted(t *testing.T, settings rig.Settings) *rig.Daemon {
	t.Helper()
	all := rig.Settings{"SMSC_SYSTEM_ID": "pushd", "SMSC_RECEIPTS": "none"}
	maps.Copy(all, settings)
	return rig.StartDaemon(t, all)
}

func TestRouteChoice(t *testing.T) {
	t.Parallel()
	smscs := map[string]*rig.SMSC{}
	settings := rig.Settings{"SMSCS": "uk,mobile,fi", "SMSC_FI_COUNTRY_CODE": "358"}
	for name, prefixes := range map[string]string{"uk": "44", "mobile": "+4477,4478", "fi": "358"} {
		smscs[name] = rig.StartSMSC(t, smpptest.Config{})
		settings["SMSC_"+strings.ToUpper(name)+"_ADDR"] = smscs[name].Addr()
		settings["SMSC_"+strings.ToUpper(name)+"_PREFIXES"] = prefixes
	}
	d := startRouted(t, settings)
	for _, c := range []struct{ id, to, forced, account, dialled string }{
		{"short-prefix", "+442079460123", "", "uk", "+442079460123"},
		{"longest-prefix", "+447700900123", "", "mobile", "+447700900123"},
		{"second-prefix", "+447800900123", "", "mobile", "+447800900123"},
		{"forced", "+447700900123", "FI", "fi", "+447700900123"},
		{"national", "0401234567", "", "fi", "+358401234567"},
		{"double-zero", "00358401234567", "", "fi", "+358401234567"},
		{"no-rule", "0401234567", "uk", "uk", "0401234567"},
		{"no-prefix", "+15550100", "", "", ""},
		{"no-account", "+447700900123", "se", "", ""},
	} {
		push := notification(t, c.id, c.to, rig.OneSegment)
		push.SMSC = c.forced
		d.Publish(push)
		if c.account == "" {
			if event := d.WaitEvent(c.id, bus.Rejected); event.Reason != bus.NoRoute {
				t.Errorf("%s: %+v", c.id, event)
			}
			continue
		}
		if event := d.WaitEvent(c.id, bus.Submitted); event.SMSC != c.account || event.To != c.to {
			t.Fatalf("%s should go through %s: %+v", c.id, c.account, event)
		}
		arrivals := smscs[c.account].Arrivals()
		if got := arrivals[len(arrivals)-1].To; got != c.dialled {
			t.Errorf("%s went to %s, want %s", c.id, got, c.dialled)
		}
	}
}

func TestEqualRoutesShareLoadAndFailOver(t *testing.T) {
	t.Parallel()
	// Neither answers until both have work, which one alone could never bring about.
	var busy atomic.Int32
	both := make(chan struct{})
	config := smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		if s.Number == 1 && busy.Add(1) == 2 {
			close(both)
		}
		select {
		case <-both:
		case <-t.Context().Done():
		}
		return smpptest.Action{}
	}}
	a := rig.StartSMSC(t, config)
	config.Addr = rig.ReserveAddr(t)
	b := rig.StartSMSC(t, config)
	d := startRouted(t, rig.Settings{"SMSCS": "a,b", "SMSC_A_ADDR": a.Addr(), "SMSC_B_ADDR": b.Addr()})
	pushes := ledgerPushes(t, "e", 400, 0)
	d.Publish(pushes[:200]...)
	ledgerExactlyOnce(t, d, pushes[:200], a, b)
	if len(a.Arrivals()) == 0 || len(b.Arrivals()) == 0 {
		t.Fatalf("the accounts carried %d and %d", len(a.Arrivals()), len(b.Arrivals()))
	}

	b.Close()
	d.Publish(pushes[200:]...)
	ledgerExactlyOnce(t, d, pushes, a, b)
	ledgerAllEnd(t, d, pushes, bus.Submitted)
}

func TestRefusedPushGoesByAnEqualAccount(t *testing.T) {
	t.Parallel()
	full, healthy := rig.StartSMSC(t, everyTime(smpptest.Action{Status: smpp.StatusQueueFull})), rig.StartSMSC(t, smpptest.Config{})
	d := startRouted(t, rig.Settings{"SMSCS": "a,b", "SMSC_A_ADDR": full.Addr(), "SMSC_B_ADDR": healthy.Addr(), "SMSC_B_RATE": "20", "RETRY": "10ms"})
	pushes := ledgerPushes(t, "r", 20, 0)
	d.Publish(pushes...)
	ledgerExactlyOnce(t, d, pushes, full, healthy)
	if full.Stats().Submits == 0 {
		t.Error("no push was refused")
	}
}

func TestLongBacklogHoldsUpNoOtherRoute(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	for _, blocked := range []string{"dead", "slow"} {
		t.Run(blocked, func(t *testing.T) {
			t.Parallel()
			live, addr := rig.StartSMSC(t, smpptest.Config{}), rig.ReserveAddr(t)
			settings := rig.Settings{
				"SMSCS": "uk,fi", "SMSC_UK_ADDR": addr, "SMSC_UK_PREFIXES": "44", "SMSC_FI_ADDR": live.Addr(), "SMSC_FI_PREFIXES": "358",
			}
			var uk *rig.SMSC
			if blocked == "slow" {
				uk, settings["SMSC_UK_RATE"] = rig.StartSMSC(t, smpptest.Config{Addr: addr}), "2"
			}
			d := startRouted(t, settings)
			backlog := ledgerPushes(t, "b", sized(2000, 30_000), 0)
			d.Publish(backlog...)
			urgent := notification(t, "other-route", "+358401234567", rig.OneSegment)
			d.Publish(urgent)
			published := d.Stream(bus.StreamQueue).State.LastTime
			t.Logf("it passed %d pushes in %v", len(backlog), d.WaitEvent(urgent.ID, bus.Submitted).Time.Sub(published))

			if uk == nil {
				uk = rig.StartSMSC(t, smpptest.Config{Addr: addr})
			} else {
				if sent := len(uk.Arrivals()); sent > len(backlog)/10 {
					t.Errorf("it waited for %d of the backlog", sent)
				}
				d.Stop()
				delete(d.Settings, "SMSC_UK_RATE")
				d.Restart()
			}
			ledgerExactlyOnce(t, d, backlog, uk)
		})
	}
}

func TestWaitingPushesFollowTheSettings(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		accounts   string
		keepsNamed bool
	}{
		"renamed":       {accounts: "new"},
		"removed":       {accounts: "spare"},
		"prefixes move": {accounts: "old,new", keepsNamed: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			smsc := rig.StartSMSC(t, smpptest.Config{})
			d := startRouted(t, rig.Settings{"SMSCS": "old,spare", "SMSC_ADDR": smsc.Addr(), "SMSC_OLD_ADDR": rig.ReserveAddr(t), "SMSC_OLD_PREFIXES": "44"})
			pushes := ledgerPushes(t, "w", 50, 0)
			named := notification(t, "named", handset, rig.OneSegment)
			named.SMSC = "old"
			d.Publish(append(pushes, named)...)
			rig.Until(t, "the pushes to wait", func() bool { return d.Stream(bus.StreamQueue).State.Msgs == 0 })
			d.Stop()
			d.Settings["SMSCS"], d.Settings["SMSC_NEW_PREFIXES"] = c.accounts, "4477"
			d.Restart()

			if c.keepsNamed {
				smsc.WaitArrivals(len(pushes))
				rig.StartSMSC(t, smpptest.Config{Addr: d.Settings["SMSC_OLD_ADDR"]})
				d.WaitEvent(named.ID, bus.Submitted)
			} else if event := d.WaitEvent(named.ID, bus.Rejected); event.Reason != bus.NoRoute {
				t.Errorf("the push that names the account: %+v", event)
			}
			ledgerExactlyOnce(t, d, pushes, smsc)
		})
	}
}

func TestDeadRouteDoesNotChurn(t *testing.T) {
	t.Parallel()
	d := startRouted(t, rig.Settings{"SMSC_ADDR": rig.ReserveAddr(t)})
	d.Publish(notification(t, "stays", handset, rig.OneSegment))
	brief := notification(t, "expires", handset, rig.OneSegment)
	brief.Expires = d.Stream(bus.StreamQueue).State.LastTime.Add(store.PullWait)
	d.Publish(brief)
	d.WaitEvent(brief.ID, bus.Expired)
	if writes := d.Stream(store.StreamWaiting).State.LastSeq; writes > 20 {
		t.Errorf("two pushes were put to wait %d times", writes)
	}
}
