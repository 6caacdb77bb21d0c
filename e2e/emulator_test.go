package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/emulatorsim"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/tool/explain"
	"github.com/pushd/pushd/smpp/smpptest"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wsppush"
)

// startEmulator runs a daemon on a console that gives its first segments these actions.
func startEmulator(t *testing.T, settings rig.Settings, actions ...emulatorsim.Action) (*rig.Daemon, *emulatorsim.Console) {
	t.Helper()
	console := emulatorsim.Start(t, emulatorsim.Config{Script: emulatorsim.InTurn(actions...)})
	all := rig.Settings{"SMSC_ADDR": console.URL(), "RETRY": "10ms"}
	maps.Copy(all, settings)
	return rig.StartDaemon(t, all), console
}

// guestPDUs returns the body of each push that a console has queued whole.
func guestPDUs(t *testing.T, console *emulatorsim.Console) (bodies [][]byte) {
	t.Helper()
	var guest sms.Reassembler
	for _, segment := range console.Segments() {
		if !segment.Action.Queues() {
			continue
		}
		data, err := sms.ParseUserData(segment.Data)
		rig.Must(t, err)
		message, complete, err := guest.Add(segment.Originator.String(), data)
		rig.Must(t, err)
		if complete {
			push, err := wsppush.Decode(message.Payload)
			rig.Must(t, err)
			bodies = append(bodies, push.Body)
		}
	}
	return bodies
}

func expectInGuest(t *testing.T, console *emulatorsim.Console, want ...[]byte) {
	t.Helper()
	got := guestPDUs(t, console)
	if !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the guest got %q, want %q", got, want)
	}
}

func waitMetric(t *testing.T, d *rig.Daemon, want float64, name string, labels ...string) {
	t.Helper()
	rig.Until(t, fmt.Sprint(name, labels, " to be ", want), func() bool { return d.Metric(name, labels...) == want })
}

func TestEmulatorIsAnAccount(t *testing.T) {
	t.Parallel()
	d, console := startEmulator(t, nil)
	first, second := notification(t, "first", handset, rig.TwoSegments), notification(t, "second", handset, rig.OneSegment)
	second.From = "Cats"
	d.Publish(first)
	event := d.WaitEvent(first.ID, bus.Submitted)
	if !event.Final || event.Segments != 2 || event.SMSC != "default" || event.From != "1000" || len(event.Warnings) > 0 {
		t.Errorf("the event is %+v", event)
	}
	d.Publish(second)
	d.WaitEvent(second.ID, bus.Submitted)
	expectInGuest(t, console, first.Body, second.Body)
	segments := console.Segments()
	for i, sender := range []string{"1000", "1000", "Cats"} {
		if s := segments[i]; s.Originator.String() != sender || s.Coding != 0x04 || !s.HasHeader || time.Since(s.Timestamp).Abs() > rig.Timeout {
			t.Errorf("segment %d is %+v", s.Number, s.Deliver)
		}
	}

	waitMetric(t, d, 2, "pushd_pushes_total", `state="submitted"`)
	waitMetric(t, d, 3, "pushd_segments_total", `smsc="default"`)
	waitMetric(t, d, 1, "pushd_binds_up", `smsc="default"`)
	expectOctetsShown(t, d, first.ID, console.Queued()[:2])
	d.Stop()
}

func TestEmulatorThatHangsFailsItsLinkCheck(t *testing.T) {
	t.Parallel()
	d, console := startEmulator(t, rig.Settings{"SMSC_ENQUIRE_LINK": "1s", "SMSC_RESPONSE_TIMEOUT": "1s"})
	waitMetric(t, d, 1, "pushd_binds_up")
	console.Freeze()
	waitMetric(t, d, 0, "pushd_binds_up")
	d.Stop()
}

func expectOctetsShown(t *testing.T, d *rig.Daemon, id string, tpdus [][]byte) {
	t.Helper()
	_, page := d.Get("/console/octets?origin=default&id=" + id)
	var shown struct{ Report explain.Report }
	rig.Must(t, json.Unmarshal([]byte(page), &shown))
	for _, tpdu := range tpdus {
		isTPDU := func(layer explain.Layer) bool {
			return layer.Kind == explain.KindTPDU && strings.HasSuffix(strings.ToLower(layer.Octets), fmt.Sprintf("%x", tpdu))
		}
		if !slices.ContainsFunc(shown.Report.Layers, isTPDU) || shown.Report.Problem != nil {
			t.Errorf("want the TPDU %x in %s", tpdu, page)
		}
	}
}

func TestEmulatorRefusalFailsThatPushAlone(t *testing.T) {
	t.Parallel()
	refusals := []string{emulatorsim.BadPDU, emulatorsim.InternalError}
	d, console := startEmulator(t, nil, emulatorsim.Action{Refusal: refusals[0]}, emulatorsim.Action{Refusal: refusals[1]})
	for i, refusal := range refusals {
		id := fmt.Sprint("refused-", i)
		d.Publish(notification(t, id, handset, rig.TwoSegments))
		event := d.WaitEvent(id, bus.Failed)
		if event.Reason != bus.Refused || event.Attempt != 1 || event.SMSCText != strings.TrimSpace(refusal) {
			t.Errorf("after %q the event is %+v", refusal, event)
		}
	}
	next := notification(t, "next", handset, rig.TwoSegments)
	d.Publish(next)
	d.WaitEvent(next.ID, bus.Submitted)
	expectInGuest(t, console, next.Body)
}

func TestEmulatorThatCannotTakeSMSIsALinkDown(t *testing.T) {
	t.Parallel()
	for name, refusal := range map[string]string{"no modem": emulatorsim.NoModem, "unknown": emulatorsim.UnknownCommand, "unimplemented": emulatorsim.Unimplemented} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, console := startEmulator(t, rig.Settings{"MAX_UNANSWERED": "1"}, emulatorsim.Action{}, emulatorsim.Action{Refusal: refusal})
			push := notification(t, "n", handset, rig.TwoSegments)
			d.Publish(push)
			d.WaitEvent(push.ID, bus.Submitted)
			d.WaitOutput("the link is down")
			d.WaitOutput(strings.TrimSpace(refusal))
			expectInGuest(t, console, push.Body)
		})
	}
}

func TestEmulatorThatDoesNotAnswerGetsTheWholePushAgain(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fault    emulatorsim.Action
		settings rig.Settings
	}{
		"cut":     {emulatorsim.Action{Cut: true}, nil},
		"silence": {emulatorsim.Action{Silent: true}, rig.Settings{"SMSC_RESPONSE_TIMEOUT": "2s"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, console := startEmulator(t, c.settings, emulatorsim.Action{}, c.fault)
			push := notification(t, "n", handset, rig.TwoSegments)
			d.Publish(push)
			d.WaitEvent(push.ID, bus.Submitted)
			expectInGuest(t, console, push.Body, push.Body)
			queued := console.Queued()
			if len(queued) != 4 || !slices.EqualFunc(queued[:2], queued[2:], bytes.Equal) {
				t.Errorf("the console got %x", queued)
			}
		})
	}
}

// Android drops a segment that has the sender, reference and TP-SCTS of one that it has
// had (InboundSmsTracker.getExactMatchDupDetectQuery). A resend is meant to get through.
func TestEmulatorResendHasALaterTimestamp(t *testing.T) {
	t.Parallel()
	d, console := startEmulator(t, nil)
	push := notification(t, "n", handset, rig.OneSegment)
	push.Resend = []time.Duration{time.Second}
	d.Publish(push)
	d.WaitFinal(1)
	expectInGuest(t, console, push.Body, push.Body)
	segments := console.Segments()
	if !segments[1].Timestamp.After(segments[0].Timestamp) {
		t.Errorf("the push is dated %v, and its resend %v", segments[0].Timestamp, segments[1].Timestamp)
	}
}

func TestEmulatorThatNeverAnswersLeavesAPushUnknown(t *testing.T) {
	t.Parallel()
	d, console := startEmulator(t, rig.Settings{"MAX_UNANSWERED": "1"}, emulatorsim.Action{Cut: true})
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	event := d.WaitEvent("n", bus.Unknown)
	if event.Reason != bus.NoResponse || len(console.Segments()) != 1 {
		t.Errorf("after %d segments the event is %+v", len(console.Segments()), event)
	}
}

func TestEmulatorIsWaitedForUntilAPushExpires(t *testing.T) {
	t.Parallel()
	addr := rig.ReserveAddr(t)
	d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": "emulator://" + addr})
	brief, lasting := notification(t, "brief", handset, rig.OneSegment), notification(t, "lasting", handset, rig.OneSegment)
	brief.Expires = time.Now().Add(500 * time.Millisecond)
	d.Publish(brief, lasting)
	d.WaitEvent(brief.ID, bus.Expired)
	console := emulatorsim.Start(t, emulatorsim.Config{Addr: addr})
	d.WaitEvent(lasting.ID, bus.Submitted)
	expectInGuest(t, console, lasting.Body)
}

func consoleWithoutModem(t *testing.T) *emulatorsim.Console {
	t.Helper()
	refuse := func(emulatorsim.Segment) emulatorsim.Action { return emulatorsim.Action{Refusal: emulatorsim.NoModem} }
	return emulatorsim.Start(t, emulatorsim.Config{Script: refuse})
}

func TestEmulatorHasAFallbackAndIsOne(t *testing.T) {
	t.Parallel()
	broken, healthy := consoleWithoutModem(t), emulatorsim.Start(t, emulatorsim.Config{})
	smsc := rig.StartSMSC(t, smpptest.Config{})
	d := startRouted(t, rig.Settings{
		"SMSCS": "broken,carrier,away,healthy",
		// None of these may reach an emulator's account.
		"SMSC_PASSWORD": "carrier", "SMSC_FRAMING": "sar", "SMSC_WINDOW": "5",
		"SMSC_BROKEN_ADDR": broken.URL(), "SMSC_BROKEN_FALLBACK": "carrier", "SMSC_CARRIER_ADDR": smsc.Addr(),
		"SMSC_AWAY_ADDR": rig.ReserveAddr(t), "SMSC_AWAY_FALLBACK": "healthy", "SMSC_HEALTHY_ADDR": healthy.URL(),
	})
	for account, fallback := range map[string]string{"broken": "carrier", "away": "healthy"} {
		push := notification(t, account, handset, rig.TwoSegments)
		push.SMSC = account
		d.Publish(push)
		event := d.WaitEvent(push.ID, bus.Submitted)
		if event.SMSC != fallback {
			t.Errorf("want %s to carry %+v", fallback, event)
		}
	}
	expectInGuest(t, healthy, rig.Notification(t, "away", rig.TwoSegments))
	arrival := smsc.WaitArrivals(1)[0]
	if !bytes.Equal(arrival.Push.Body, rig.Notification(t, "broken", rig.TwoSegments)) {
		t.Errorf("the SMSC got %+v", arrival)
	}
}

func TestEmulatorIsPausedAndResumed(t *testing.T) {
	t.Parallel()
	d, console := startEmulator(t, nil)
	expectRun(t, d.Ctl("pause", "default"), 0)
	waitMetric(t, d, 1, "pushd_account_paused")
	brief, lasting := notification(t, "brief", handset, rig.OneSegment), notification(t, "lasting", handset, rig.OneSegment)
	brief.Expires = time.Now().Add(500 * time.Millisecond)
	d.Publish(brief, lasting)
	d.WaitEvent(brief.ID, bus.Expired)
	expectInGuest(t, console)
	expectRun(t, d.Ctl("resume", "default"), 0)
	d.WaitEvent(lasting.ID, bus.Submitted)
	expectInGuest(t, console, lasting.Body)
}

func TestEmulatorSettingsThatDoNotApply(t *testing.T) {
	t.Parallel()
	d, console := startEmulator(t, rig.Settings{"SMSC_WINDOW": "5", "SMSC_DCS": "0x02"})
	d.WaitOutput("PUSHD_SMSC_WINDOW")
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Submitted)
	if coding := console.Segments()[0].Coding; coding != 0x04 {
		t.Errorf("TP-DCS is %#x", coding)
	}
	for name, value := range map[string]string{"SMSC_TLS": "true", "SMSC_FRAMING": "sar"} {
		settings := maps.Clone(d.Settings)
		settings[name] = value
		expectRun(t, rig.Run(t, "pushd", settings, nil), 1, "PUSHD_"+name)
	}
}
