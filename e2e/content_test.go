package e2e

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestOthersReadOurSIAndSL(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	api := apiClient{t: t, d: d}
	const (
		link = "https://www.example.org/a?b=1"
		si   = `<indication href="` + link + `" si-id="s1" created="2026-01-02T03:04:05Z" si-expires="2030-10-20T00:00:00Z" action="signal-high">Grüße</indication>`
		sl   = `<sl href="` + link + `" action="cache"/>`
	)
	ctl := func(args ...string) {
		if result := d.Ctl(append([]string{"send", "--to", handset}, args...)...); result.Code != 0 {
			t.Fatalf("pushctl: %+v", result)
		}
	}
	cases := []struct {
		want string
		send func()
	}{
		{si, func() {
			latin1 := strings.Replace("<si>"+si+"</si>", "üß", "\xFC\xDF", 1)
			d.Publish(bus.Push{To: handset, ContentType: "Text/VND.wap.si; charset=ISO-8859-1", Body: []byte(latin1)})
		}},
		{si, func() {
			ctl("--si", link, "--text", "Grüße", "--si-id", "s1", "--action", "signal-high", "--created", "2026-01-02T05:04:05+02:00", "--si-expires", "2030-10-20T00:00:00Z")
		}},
		{si, func() {
			api.accept(apiObject(`"si":"` + link + `","text":"Grüße","si_id":"s1","action":"signal-high","created":"2026-01-02T03:04:05Z","si_expires":"2030-10-20T00:00:00Z"`))
		}},
		{sl, func() { api.accept(sl, apiTo, "Content-Type: text/vnd.wap.sl") }},
		{sl, func() { api.accept(apiObject(`"sl":"` + link + `","action":"cache"`)) }},
		{sl, func() { ctl("--sl", link, "--action", "cache", "--smsc", smsc.Addr(), "--system-id", "direct") }},
	}
	var datagrams [][]byte
	for i, c := range cases {
		c.send()
		got := smsc.WaitArrivals(i + 1)[i]
		datagrams = append(datagrams, got.Datagram.Payload)
		if read := peers.WBXMLToXML(t, got.Push.Body); !strings.Contains(read, c.want) {
			t.Errorf("push %d: wbxml2xml reads %s", i, read)
		}
		if kind, fields := got.Describe(); !strings.HasPrefix(kind, "Service ") || fields[0].Value != map[string]string{si: "Grüße", sl: link}[c.want] {
			t.Errorf("push %d: the handset shows %s %v", i, kind, fields)
		}
	}
	for i, row := range peers.TsharkWSP(t, datagrams, "wsp.header.content_type", "wbxml.public_id.known", "wbxml.str_i", "_ws.malformed") {
		want := map[string][2]string{si: {"application/vnd.wap.sic", "0x00000005"}, sl: {"application/vnd.wap.slc", "0x00000006"}}[cases[i].want]
		if row["wsp.header.content_type"] != want[0] || row["wbxml.public_id.known"] != want[1] || !strings.Contains(row["wbxml.str_i"], "a?b=1") || row["_ws.malformed"] != "" {
			t.Errorf("push %d: tshark reads %v", i, row)
		}
	}
}

func TestBadDocumentIsRejectedOnTheBus(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	d.Publish(bus.Push{ID: "x", To: handset, ContentType: "text/vnd.wap.sl", Body: []byte("\n<sl/>")})
	if event := d.WaitEvent("x", bus.Rejected); event.Reason != bus.BadPDU || !strings.Contains(event.Detail, "line 2: <sl> needs href") {
		t.Errorf("got %+v", event)
	}
}

func TestAnyContentPassesThrough(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	api := apiClient{t: t, d: d}
	for i, c := range []struct {
		body                string
		headers             []string
		media, app, content string
	}{
		{"\x00\xFF{", []string{apiTo, "Content-Type: application/vnd.syncml.notification", "Push-App-Id: 7"}, "application/vnd.syncml.notification", "x-wap-application:syncml.dm", "\x00\xFF{"},
		{"{}", []string{apiTo, "Content-Type: application/x-own; v=2", "Push-App-Id: urn:x:own"}, "application/x-own; v=2", "urn:x:own", "{}"},
		{apiObject(`"content_type":"application/json","app_id":"0x9000","pdu":"e30="`), nil, "application/json", "36864", "{}"},
		{"broken", []string{apiTo, "Content-Type: application/vnd.wap.sic"}, "application/vnd.wap.sic", "none", "broken"},
	} {
		if answer := api.accept(c.body, c.headers...); (len(answer.Warnings) > 0) != (c.body == "broken") {
			t.Errorf("%s has the warnings %q", c.media, answer.Warnings)
		}
		if got := smsc.WaitArrivals(i + 1)[i].Push; got.ContentType.String() != c.media || got.AppID.String() != c.app || string(got.Body) != c.content {
			t.Errorf("%s arrived as %s for %s: %q", c.media, got.ContentType, got.AppID, got.Body)
		}
	}
}

func TestPortsCodingAndCallbackHeaders(t *testing.T) {
	t.Parallel()
	submits := make(chan *smpptest.Submit, 8)
	d, smsc := start(t, smpptest.Config{Script: func(submit *smpptest.Submit) smpptest.Action {
		submits <- submit
		return smpptest.Action{}
	}}, nil)
	// Its transaction id is the octet that opens JSON.
	datagram := append([]byte("{\x06\x03\xBE\xAF\x84"), rig.Notification(t, "p", rig.OneSegment)...)
	ports, callback := bus.Ports{Destination: 2948, Source: 1234}, &bus.Callback{Kind: "own", URL: d.HTTPURL, Data: json.RawMessage(`{"n":1}`)}

	d.Publish(bus.Push{ID: "p", To: handset, Body: datagram, Ports: ports, Coding: 0xF5, Callback: callback})
	if warnings := d.WaitEvent("p", bus.Submitted).Warnings; !strings.Contains(strings.Join(warnings, " "), "PUSHD_CALLBACK_HOSTS") {
		t.Errorf("a host that is not allowed gives the warnings %q", warnings)
	}
	d.WaitEvent("p", bus.Delivered)
	apiClient{t: t, d: d}.accept(string(datagram), apiTo, "Push-Ports: 2948,1234", "Push-Coding: 0xf5")
	for _, got := range smsc.WaitArrivals(2) {
		if coding := (<-submits).Message.DataCoding; coding != 0xF5 || got.Datagram.Source != 1234 || !slices.Equal(got.Datagram.Payload, datagram) {
			t.Errorf("the handset got %+v in coding %#x", got.Datagram, coding)
		}
	}
	for _, event := range d.Events("p") {
		if got := event.Callback; got == nil || got.Kind != "own" || got.URL != d.HTTPURL || string(got.Data) != `{"n":1}` {
			t.Errorf("%s has the callback %+v", event.State, got)
		}
	}

	for id, push := range map[string]bus.Push{"Push-Coding": {Ports: ports, Coding: 0x08}, "Push-Ports": {Ports: ports, AppID: "4"}} {
		push.ID, push.To, push.Body = id, handset, datagram
		d.Publish(push)
		if event := d.WaitEvent(id, bus.Rejected); event.Reason != bus.BadHeader || !strings.Contains(event.Detail, id) {
			t.Errorf("got %+v", event)
		}
	}
}
