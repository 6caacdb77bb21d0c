package e2e

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/emulatorsim"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
	"github.com/pushd/pushd/sms"
)

func TestTextTakesThePathOfAPushAndStaysPrivate(t *testing.T) {
	t.Parallel()
	const secret = "code 8KQ3ZW "
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		switch s.Number {
		case 2:
			return smpptest.Action{Status: smpp.StatusSystemError}
		case 4:
			return smpptest.Action{Receipts: []smpptest.Receipt{{State: smpp.StateUndeliverable}}} // which echoes the text
		}
		return smpptest.Action{}
	}}, rig.Settings{"RETRY": "10ms", "LOG_LEVEL": "debug"})

	long := strings.Repeat(secret, 20)
	d.Publish(textPush("retried", long))
	if event := d.WaitEvent("retried", bus.Delivered); event.Type != "text/plain" || event.Segments != 2 || event.Attempt != 2 {
		t.Errorf("the event is %+v", event)
	}
	d.Publish(textPush("replayed", secret))
	d.WaitEvent("replayed", bus.Failed)
	expectRun(t, d.Ctl("replay", "replayed"), 0)
	d.WaitEvent("replayed", bus.Delivered)
	resent := textPush("resent", secret)
	resent.Resend = []time.Duration{time.Millisecond, time.Hour}
	d.Publish(resent)
	for i, arrival := range smsc.WaitArrivals(5) {
		if want := []string{long, secret}[min(i, 1)]; arrival.Text != want {
			t.Errorf("arrival %d is %+v", i, arrival)
		}
	}
	expectRun(t, d.Ctl("cancel", "resent"), 0)
	d.WaitEvent("resent", bus.Cancelled)

	var history string
	rig.Until(t, "the history to have them", func() bool {
		_, history = d.Get("/v1/pushes")
		return strings.Count(history, "text/plain") == 4 // a replay is listed too
	})
	kept := fmt.Sprint(d.Events("retried"), d.Events("replayed"), d.Events("resent"), history, d.Output())
	if strings.Contains(kept, "8KQ3ZW") {
		t.Errorf("the text is in %s", kept)
	}
}

func TestTextsAndPushesShareNoReference(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RECEIPTS": "none"})
	var pushes []bus.Push
	for i := range 20 {
		pushes = append(pushes, textPush(fmt.Sprint("t", i), strings.Repeat("a", 161)), notification(t, fmt.Sprint("n", i), handset, rig.TwoSegments))
	}
	d.Publish(pushes...)
	smsc.WaitArrivals(len(pushes))
	references := map[uint16]bool{}
	for _, submit := range smsc.Submits() {
		data, err := sms.ParseUserData(submit.Message.ShortMessage)
		rig.Must(t, err)
		concat, _ := data.Header.Concat()
		references[concat.Reference] = true
	}
	if len(references) != len(pushes) {
		t.Errorf("%d messages got %d references", len(pushes), len(references))
	}
}

func TestTextByHTTPAndPushctl(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	api := apiClient{t: t, d: d}
	raw := []string{"Push-Kind: text", "Push-To: " + handset}
	for i, c := range []struct {
		text   string
		coding byte
		send   func()
	}{
		{"Grüße", 0x00, func() { api.accept(apiObject(`"text":"Grüße"`)) }},
		{`😀\ud83d`, 0x19, func() { api.accept(apiObject(`"text":"\ud83d\ude00\\ud83d","coding":"0xF1"`)) }},
		{"{no JSON}", 0x00, func() { api.accept("{no JSON}", raw...) }},
		{"<3", 0x08, func() { api.accept("<3", append(raw, "Push-Coding: 0x08")...) }},
		{"on the bus", 0x00, func() { expectRun(t, d.Ctl("send", "--to", handset, "--text", "on the bus"), 0, "submitted") }},
		{"привет", 0x08, func() {
			expectRun(t, rig.Run(t, "pushctl", nil, nil, "send", "--smsc", smsc.Addr(), "--system-id", "pushd", "--to", handset, "--text", "привет"), 0, "submitted")
		}},
	} {
		c.send()
		if got := smsc.WaitArrivals(i + 1)[i]; got.Text != c.text || got.Coding != c.coding {
			t.Errorf("want %q in 0x%02X, got %+v", c.text, c.coding, got)
		}
	}
	api.post(apiObject(`"text":"cut \ud83d"`)).wantProblem(t, http.StatusBadRequest, "bad_request", "surrogate")
	api.post(apiObject(`"text":"a","fit":1`)).wantProblem(t, http.StatusBadRequest, "bad_header", "Push-Fit")
	api.post(apiObject(`"text":"a","subject":"b"`)).wantProblem(t, http.StatusBadRequest, "bad_pdu", "cannot be mixed")
}

func TestConsoleExplainsAText(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	long := "@€ " + strings.Repeat("a", 160)
	waiting := textPush("waiting", "привет")
	waiting.NotBefore = time.Now().Add(time.Hour)
	d.Publish(waiting, textPush("septets", long), textPush("ucs2", "привет"))
	for id, text := range map[string]string{"waiting": "привет", "septets": long, "ucs2": "привет"} {
		var page string
		rig.Until(t, "the console to show "+id, func() bool {
			_, page = d.Get("/console/octets?origin=default&id=" + id)
			return strings.Contains(page, `"`+text+`"`) && (id == "waiting" || strings.Contains(page, "submit_sm"))
		})
		if strings.Contains(page, "MMS") || strings.Contains(page, "a short message holds") || strings.Contains(page, "As a push") {
			t.Errorf("%s is explained as %s", id, page)
		}
	}
}

func TestSandboxShowsAText(t *testing.T) {
	t.Parallel()
	url := consoleSandbox(t, "")
	api := apiClient{t: t, d: &rig.Daemon{HTTPURL: url}}
	api.accept(apiObject(`"text":"Grüße 😀","coding":"0x10"`))
	var inbox string
	rig.Until(t, "the text to reach the inbox", func() bool {
		response, err := http.Get(url + "/console/inbox")
		rig.Must(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		rig.Must(t, err)
		inbox = string(body)
		return strings.Contains(inbox, "Text message")
	})
	expectRun(t, rig.Result{Stdout: inbox}, 0, "Grüße 😀", "UCS2", "class 0")
}

func TestTextToAnEmulatorWithoutADaemon(t *testing.T) {
	t.Parallel()
	console := emulatorsim.Start(t, emulatorsim.Config{})
	send := []string{"send", "--smsc", console.URL(), "--password", consoleToken, "--sms"}
	expectRun(t, rig.Run(t, "pushctl", nil, nil, append(send, "--location", "http://m.example/")...), 2, "--sms needs --text")
	expectRun(t, rig.Run(t, "pushctl", nil, nil, append(send, "--text", "hellohello")...), 0, "submitted")
	if got := console.Segments(); len(got) != 1 || got[0].HasHeader || got[0].Septets != 10 || fmt.Sprintf("%X", got[0].Data) != "E8329BFD4697D9EC37" {
		t.Errorf("the guest got %+v", got)
	}
}

func TestEncodeAText(t *testing.T) {
	t.Parallel()
	encode := func(args ...string) rig.Result {
		return rig.Run(t, "pushctl", nil, nil, append([]string{"encode", "--text", "hellohello"}, args...)...)
	}
	expectRun(t, encode("--layer", "tpdu", "--to", "+46708251358"), 0, "AT+CMGS=22\n0001000B916407281553F800000AE8329BFD4697D9EC37\n")
	expectRun(t, encode("--layer", "smpp", "--to", "+46708251358"), 0, "00000A68656C6C6F68656C6C6F\n")
	expectRun(t, encode("--layer", "deliver", "--dcs", "0x08"), 0, "1400680065006C006C006F00680065006C006C006F\n")
	expectRun(t, encode("--layer", "deliver", "--dcs", "0x04"), 2, "not a coding for text")
	expectRun(t, encode("--layer", "deliver", "--tid", "1"), 2, "no WSP layer")
	expectRun(t, encode(), 2, "needs --layer smpp, tpdu or deliver")
}
