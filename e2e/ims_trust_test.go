package e2e

import (
	"fmt"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/imssim"
	"github.com/pushd/pushd/internal/testing/rig"
)

const (
	imsOtherHost = "127.0.0.2"
	imsDropped   = "dropped"
	imsHostile   = "a\x1b[2J\u009b\u202e\x07\xffb " + handset
)

// imsExpectUndecided shows that nothing has decided a push yet, by having its phone reject it.
func imsExpectUndecided(t *testing.T, d *rig.Daemon, phones *imssim.Phones, m imssim.Message, id string) {
	t.Helper()
	const rejected = 21
	phones.Respond(m, 200)
	imsSend(t, phones, m.Answer(imssim.Action{Cause: rejected}))
	if event := d.WaitEvent(id, bus.Failed); event.SMSCStatus != rejected || event.Attempt != 1 {
		t.Errorf("the push ends with %+v", event)
	}
}

func TestIMSStrangerChangesNothing(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]imssim.Config{
		"another port":      {},
		"another host":      {Listen: imsOtherHost + ":0"},
		"another host, TCP": {Listen: imsOtherHost + ":0", Transport: imssim.TCP},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, phones := startIMS(t, imssim.Config{Transport: config.Transport, Script: imsAlways(imsSilence)}, "&trust=127.0.0.3", nil)
			stranger := imssim.Start(t, config)
			d.Publish(notification(t, "n", handset, rig.OneSegment))
			m := imsAwait(t, phones, handset, 1)[0]
			stranger.Respond(m, 404)
			stranger.Post(m.Answer(imssim.Action{}))
			stranger.Post(m.SMMA(1))
			d.WaitOutput(imsDropped)
			imsExpectUndecided(t, d, phones, m, "n")
			if reports := append(phones.Reports(), stranger.Reports()...); len(reports) > 0 {
				t.Errorf("a stranger's RP-SMMA is answered with %q", reports[0].Raw)
			}
		})
	}
}

func TestIMSTrustAdmitsAnotherHost(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		config := imssim.Config{Transport: transport, Script: imsAlways(imsSilence)}
		d, phones := startIMS(t, config, "&trust=127.0.0.3,"+imsOtherHost, nil)
		trusted := imssim.Start(t, imssim.Config{Transport: transport, Listen: imsOtherHost + ":0"})
		d.Publish(notification(t, "n", handset, rig.OneSegment))
		imsSend(t, trusted, imsAwait(t, phones, handset, 1)[0].Answer(imssim.Action{}))
		d.WaitEvent("n", bus.Delivered)
		d.Publish(notification(t, "refused", handset, rig.OneSegment))
		trusted.Respond(imsAwait(t, phones, handset, 2)[1], 404)
		d.WaitEvent("refused", bus.Failed)
	})
}

func TestIMSProxyMayConnectAgainAndAgainFromAnyPort(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	config := imssim.Config{Transport: imssim.TCP, Script: imsAlways(imssim.Action{Reply: imssim.SIPOnly})}
	d, phones := startIMS(t, config, "", nil)
	sameHost := imssim.Start(t, config)
	const count = 40 // more than pushd keeps open at once
	for i := range count {
		d.Publish(notification(t, fmt.Sprint(i), handset, rig.OneSegment))
		imsSend(t, sameHost, imsAwait(t, phones, handset, i+1)[i].Answer(imssim.Action{}))
		sameHost.GoAway()
		sameHost.ComeBack()
	}
	d.WaitEvent(fmt.Sprint(count-1), bus.Delivered)
}

func TestIMSAnswerToSomethingElseDeliversNothing(t *testing.T) {
	t.Parallel()
	d, phones := startIMS(t, imssim.Config{Script: imsAlways(imssim.Action{Reply: imssim.SIPOnly})}, "", nil)
	const otherPhone = "sip:+447700900999@" + imssim.Domain
	for i, c := range []struct {
		name   string
		alter  func(*imssim.Request)
		status int // 0 for any
	}{
		{"another In-Reply-To", func(r *imssim.Request) { r.InReplyTo = "other" }, 0},
		{"another reference", func(r *imssim.Request) { r.Body[1]++ }, 0},
		{"another reference alone", func(r *imssim.Request) { r.Body[1], r.InReplyTo = r.Body[1]+1, "" }, 0},
		{"another phone", func(r *imssim.Request) { r.From, r.Asserted, r.InReplyTo = otherPhone, otherPhone, "" }, 0},
		{"the network's RP-ACK", func(r *imssim.Request) { r.Body[0] = 3 }, 0},
		{"half an RP-ACK", func(r *imssim.Request) { r.Body = r.Body[:1] }, 400},
		{"an SMS", func(r *imssim.Request) {
			r.Body, r.InReplyTo = fmt.Appendf(nil, "\x00%s\x00\x03\x91\x01\x00\x0A\x01\x00\x04\x81\x01\x00\x00\x04\x01A", r.Body[1:]), ""
		}, 488},
	} {
		d.Publish(notification(t, c.name, imsNumber(i), rig.OneSegment))
		m := imsAwait(t, phones, imsNumber(i), 1)[0]
		request := m.Answer(imssim.Action{})
		c.alter(&request)
		if status := phones.Send(request); status == 0 || c.status != 0 && status != c.status {
			t.Errorf("pushd answers %s with %d", c.name, status)
		}
		imsExpectUndecided(t, d, phones, m, c.name)
	}
}

// imsExpectText fails if text could steer a terminal.
func imsExpectText(t *testing.T, what, text string) {
	t.Helper()
	steers := func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }
	if !utf8.ValidString(text) || strings.ContainsFunc(text, steers) {
		t.Errorf("%s is not plain text: %q", what, text)
	}
}

func TestIMSHostileInputStaysText(t *testing.T) {
	t.Parallel()
	imsOverBoth(t, func(t *testing.T, transport imssim.Transport) {
		script := imsScript{handset: {{Status: 480, Reason: imsHostile}, {Status: 404, Reason: imsHostile + strings.Repeat("x", 5000)}}}
		d, phones := startIMS(t, imssim.Config{Transport: transport, Script: script.next}, "", rig.Settings{"LOG_LEVEL": "debug", "RETRY": "10ms"})
		d.Publish(notification(t, "refused", handset, rig.OneSegment))
		d.WaitEvent("refused", bus.Failed)
		for _, event := range expectHistory(t, d, "refused", bus.Retrying, bus.Failed) {
			imsExpectText(t, "detail", event.Detail)
			imsExpectText(t, "smsc_text", event.SMSCText)
			if !strings.Contains(event.Detail, "[2J") || len(event.Detail) > 1000 || len(event.SMSCText) > 1000 {
				t.Errorf("the reason phrase is lost, or has no bound: %+v", event)
			}
		}

		m := imsAwait(t, phones, handset, 1)[0]
		named := m.SMMA(1)
		named.From, named.Asserted, named.InReplyTo = "sip:"+imsHostile+"@x", "tel:"+imsHostile, imsHostile
		phones.Post(m.Request([]byte(imsHostile)))
		phones.Post(named)
		for _, garbage := range []string{
			"SIP/2.0 200 " + imsHostile + "\r\nContent-Length: 0\r\n\r\n",
			"MESSAGE sip:" + handset + "@x SIP/2.0\r\nContent-Length: 0\r\n\r\n",
			"MESSAGE sip:x SIP/2.0\r\nVia: " + imsHostile + "\r\nContent-Length: -1\r\n\r\n",
			imsHostile + "\r\n\r\n",
			"MESSAGE sip:x SIP/2.0\r\nContent-Length: 2000000000\r\n\r\n" + string(m.RP),
		} {
			phones.SendRaw(named, []byte(garbage))
		}
		if transport == imssim.TCP { // a stream that has lost its framing cannot go on
			phones.GoAway()
			phones.ComeBack()
		}
		d.Publish(notification(t, "after", handset, rig.OneSegment))
		d.WaitEvent("after", bus.Delivered)
		d.Stop()
		imsExpectText(t, "the log", d.Output())
		if strings.Contains(d.Output(), handset[3:]) || strings.Contains(d.Output(), "mmsc.example") {
			t.Error("the log has the number or the URL")
		}
	})
}
