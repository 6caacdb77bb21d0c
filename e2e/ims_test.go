package e2e

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
)

var imsSilence = imssim.Action{Reply: imssim.Silence}

// startIMS runs a daemon whose proxy is the simulated phones. Options start with an &.
func startIMS(t *testing.T, config imssim.Config, options string, settings rig.Settings) (*rig.Daemon, *imssim.Phones) {
	t.Helper()
	phones := imssim.Start(t, config)
	all := rig.Settings{"SMSC_ADDR": phones.Addr() + options}
	maps.Copy(all, settings)
	return rig.StartDaemon(t, all), phones
}

// imsOverBoth runs a test over UDP and over TCP.
func imsOverBoth(t *testing.T, test func(*testing.T, imssim.Transport)) {
	for _, transport := range []imssim.Transport{imssim.UDP, imssim.TCP} {
		t.Run(string(transport), func(t *testing.T) {
			t.Parallel()
			test(t, transport)
		})
	}
}

// imsScript gives each number its actions in turn, and then acknowledges.
type imsScript map[string][]imssim.Action

func (s imsScript) next(m imssim.Message) (action imssim.Action) {
	if left := s[m.Number]; len(left) > 0 {
		action, s[m.Number] = left[0], left[1:]
	}
	return action
}

func imsAlways(action imssim.Action) func(imssim.Message) imssim.Action {
	return func(imssim.Message) imssim.Action { return action }
}

func imsNumber(i int) string { return fmt.Sprintf("+4477009%05d", i) }

// imsAwait returns the messages to a number, once there are at least n.
func imsAwait(t *testing.T, phones *imssim.Phones, number string, n int) (got []imssim.Message) {
	t.Helper()
	rig.Until(t, fmt.Sprint(n, " messages to ", number), func() bool {
		got = slices.DeleteFunc(phones.Messages(), func(m imssim.Message) bool { return m.Number != number })
		return len(got) >= n
	})
	return got
}

// imsSend sends a phone's own MESSAGE, which pushd must accept.
func imsSend(t *testing.T, phones *imssim.Phones, request imssim.Request) {
	t.Helper()
	if status := phones.Send(request); status != 202 {
		t.Fatalf("pushd answers %d to %+v", status, request)
	}
}

// imsAcknowledge ends a phone's silence.
func imsAcknowledge(t *testing.T, phones *imssim.Phones, m imssim.Message) {
	t.Helper()
	phones.Respond(m, 200)
	imsSend(t, phones, m.Answer(imssim.Action{}))
}

// imsPart is a segment's number, which ends its header.
func imsPart(m imssim.Message) int { return int(m.UserData[m.UserData[0]]) }

// imsPayload joins what follows the segments' headers.
func imsPayload(segments ...imssim.Message) (payload []byte) {
	for _, m := range segments {
		payload = append(payload, m.UserData[1+m.UserData[0]:]...)
	}
	return payload
}

// imsExpectParts checks which segments of one push a phone got, and that a repeat is identical.
func imsExpectParts(t *testing.T, got []imssim.Message, want ...int) {
	t.Helper()
	var parts []int
	for _, m := range got {
		parts = append(parts, imsPart(m))
		if first := got[slices.Index(parts, imsPart(m))]; !bytes.Equal(m.TPDU, first.TPDU) {
			t.Errorf("a segment to %s changed in its repeat:\n%x\n%x", m.Number, first.TPDU, m.TPDU)
		}
	}
	if !slices.Equal(parts, want) {
		t.Errorf("%s got the parts %v, want %v", got[0].Number, parts, want)
	}
}

func TestIMSThroughKamailio(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		phones := imssim.Start(t, imssim.Config{Transport: transport})
		phones.Behind(peers.StartKamailio(t, imssim.Domain, string(transport), phones.Local()))
		d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": phones.Addr()})
		short, split := notification(t, "short", handset, rig.OneSegment), notification(t, "split", handset, rig.TwoSegments)
		for _, push := range []bus.Push{short, split} {
			d.Publish(push)
			d.WaitEvent(push.ID, bus.Delivered)
			expectHistory(t, d, push.ID, bus.Submitted, bus.Delivered)
		}
		got := phones.Messages()
		if len(got) != 3 || !bytes.HasSuffix(imsPayload(got[0]), short.Body) || !bytes.HasSuffix(imsPayload(got[1:]...), split.Body) {
			t.Fatalf("the phone got %+v", got)
		}
		imsSend(t, phones, got[0].SMMA(0x5A))
		rig.Until(t, "the RP-ACK to RP-SMMA", func() bool { return len(phones.Reports()) > 0 })

		segment := peers.Row{
			"sip.r-uri.user": handset, "gsm_a.rp.msg_type": "0x01", "gsm_a.dtap.cld_party_bcd_num": "1000",
			"gsm_sms.tp-mti": "0", "gsm_sms.tp-oa": "1000", "gsm_sms.tp-dcs": "4", "gsm_sms.destination_port": "2948",
		}
		whole := func(push bus.Push) peers.Row {
			location := push.Body[bytes.Index(push.Body, []byte("http:")) : len(push.Body)-1]
			row := peers.Row{"mmse.transaction_id": push.ID, "mmse.message_size": "30000", "mmse.content_location": string(location)}
			maps.Copy(row, segment)
			return row
		}
		want := []peers.Row{whole(short), segment, whole(split), {"sip.r-uri.user": handset, "gsm_a.rp.msg_type": "0x03"}}
		fields := append(slices.Collect(maps.Keys(want[0])), "_ws.malformed")
		rows := peers.TsharkSIP(t, string(transport), [][]byte{got[0].Raw, got[1].Raw, got[2].Raw, phones.Reports()[0].Raw}, fields...)
		if !slices.EqualFunc(rows, want, maps.Equal) {
			t.Errorf("tshark read\n%v, want\n%v", rows, want)
		}
		d.Stop()
	})
}

func TestIMSSilentPhoneHoldsUpNobodyElse(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	script := imsScript{handset: {imsSilence}}
	d, phones := startIMS(t, imssim.Config{Script: script.next}, "", rig.Settings{"SMSC_WINDOW": "3", "SMSC_RESPONSE_TIMEOUT": "1h"})
	const waiting = 8 // more than the window
	for i := range waiting {
		d.Publish(notification(t, fmt.Sprint("slow", i), handset, rig.TwoSegments))
	}
	first := imsAwait(t, phones, handset, 1)[0]
	d.Publish(notification(t, "other", imsNumber(1), rig.TwoSegments))
	d.WaitEvent("other", bus.Delivered)
	rig.Until(t, "a retransmission", func() bool { return imsAwait(t, phones, handset, 1)[0].Retransmissions > 0 })
	if got := imsAwait(t, phones, handset, 1); len(got) != 1 || len(d.Events("slow0")) > 0 {
		t.Fatalf("the silent phone has %d segments at once, and its push the events %+v", len(got), d.Events("slow0"))
	}

	imsAcknowledge(t, phones, first)
	for i := range waiting {
		d.WaitEvent(fmt.Sprint("slow", i), bus.Delivered)
	}
	if got := imsAwait(t, phones, handset, 1); len(got) != 2*waiting {
		t.Errorf("%d pushes took %d segments", waiting, len(got))
	}
}

func TestIMSSlowPhoneHoldsUpNobodyElse(t *testing.T) {
	t.Parallel()
	const backlog = 12
	script := imsScript{handset: slices.Repeat([]imssim.Action{{Delay: time.Second}}, backlog)}
	d, phones := startIMS(t, imssim.Config{Script: script.next}, "", rig.Settings{"SMSC_WINDOW": "3"})
	for i := range backlog {
		d.Publish(notification(t, fmt.Sprint("slow", i), handset, rig.OneSegment))
	}
	d.Publish(notification(t, "other", imsNumber(1), rig.OneSegment))
	if ahead := imsAwait(t, phones, imsNumber(1), 1)[0].Serial - 1; ahead > backlog*2/3 {
		t.Errorf("another phone waited for %d of the slow phone's %d pushes", ahead, backlog)
	}
}

func TestIMSWindowBoundsThePushesUnderWay(t *testing.T) {
	t.Parallel()
	const window, count = 3, 8
	d, phones := startIMS(t, imssim.Config{Script: imsAlways(imsSilence)}, "", rig.Settings{"SMSC_WINDOW": fmt.Sprint(window)})
	for i := range count {
		d.Publish(notification(t, fmt.Sprint(i), imsNumber(i), rig.OneSegment))
	}
	for answered := range count {
		want := min(answered+window, count)
		rig.Until(t, "the window to fill", func() bool { return len(phones.Messages()) >= want })
		inUse, size := d.Metric("pushd_window_in_use"), d.Metric("pushd_window_size")
		if got := phones.Messages(); len(got) != want || inUse > window || inUse == 0 || size != window {
			t.Fatalf("after %d answers %d messages have come, and %v of %v places are in use", answered, len(got), inUse, size)
		}
		imsAcknowledge(t, phones, phones.Messages()[answered])
	}
	d.WaitFinal(count)
}
