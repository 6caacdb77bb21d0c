package e2e

import (
	"bytes"
	"encoding/json"
	"image"
	"image/png"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp/smpptest"
)

// fetchingPhone plays a handset whose APN has pushctl as its proxy, so every
// request goes there, with an absolute URL.
type fetchingPhone struct {
	t            *testing.T
	client       *http.Client
	notification *mms.NotificationInd
}

func serveLine(addr string, more ...string) []string {
	return append([]string{"send", "--to", handset, "--text", "hellö", "--serve", addr, "--public-url", "http://" + addr + "/mms", "--answer-wait", "10m"}, more...)
}

// notifiedPhone waits for the nth push, counting from 1.
func notifiedPhone(t *testing.T, smsc *rig.SMSC, n int, proxy string) *fetchingPhone {
	t.Helper()
	pdu, err := mms.Decode(smsc.WaitArrivals(n)[n-1].Push.Body)
	rig.Must(t, err)
	transport := &http.Transport{Proxy: http.ProxyURL(&url.URL{Scheme: "http", Host: proxy}), DisableKeepAlives: true}
	return &fetchingPhone{t, &http.Client{Transport: transport}, pdu.(*mms.NotificationInd)}
}

func (p *fetchingPhone) request(method, target string, body []byte) (http.Header, []byte) {
	p.t.Helper()
	request, err := http.NewRequestWithContext(rig.Context(p.t), method, target, bytes.NewReader(body))
	rig.Must(p.t, err)
	request.Header.Set("User-Agent", "Phone/1.0 \u009b2J")
	request.Header.Set("X-Wap-Profile", `"http://phone.example/uaprof.xml"`)
	response, err := p.client.Do(request)
	rig.Must(p.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		p.t.Fatalf("%s %s: %s, %v", method, target, response.Status, err)
	}
	return response.Header, answer
}

func (p *fetchingPhone) fetch() ([]byte, *mms.RetrieveConf) {
	p.t.Helper()
	header, octets := p.request(http.MethodGet, p.notification.ContentLocation, nil)
	if kind := header.Get("Content-Type"); kind != "application/vnd.wap.mms-message" || uint64(len(octets)) != p.notification.Size {
		p.t.Errorf("got %d octets of %s, and %d were announced", len(octets), kind, p.notification.Size)
	}
	pdu, err := mms.Decode(octets)
	rig.Must(p.t, err)
	return octets, pdu.(*mms.RetrieveConf)
}

// post goes to the APN's MMSC URL, which is not the message's.
func (p *fetchingPhone) post(pdu mms.PDU) {
	p.t.Helper()
	octets, err := mms.Encode(pdu)
	rig.Must(p.t, err)
	mmsc, err := url.Parse(p.notification.ContentLocation)
	rig.Must(p.t, err)
	mmsc.Path = "/servlets/mms"
	p.request(http.MethodPost, mmsc.String(), octets)
}

func (p *fetchingPhone) respond(status mms.Status) {
	p.t.Helper()
	p.post(&mms.NotifyRespInd{TransactionID: p.notification.TransactionID, Status: status})
}

func expectServeEnd(t *testing.T, p *rig.Process, code int, texts ...string) {
	t.Helper()
	expectRun(t, rig.Result{Code: p.Wait(), Stdout: p.Output()}, code, texts...)
}

func TestServeAMessageThroughTheBus(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	var picture bytes.Buffer
	rig.Must(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 16, 16))))
	file, addr, onBus := filepath.Join(t.TempDir(), "cat, asleep.png"), rig.ReserveAddr(t), rig.Settings{"NATS_URL": d.NATSURL}
	rig.Must(t, os.WriteFile(file, picture.Bytes(), 0o600))

	ctl := rig.Spawn(t, "pushctl", onBus, serveLine(addr, "--attach", file, "--subject", "Cat", "--from", "+358501")...)
	phone := notifiedPhone(t, smsc, 1, addr)
	ctl.WaitOutput("delivered")
	octets, message := phone.fetch()
	phone.respond(mms.StatusRetrieved)
	expectServeEnd(t, ctl, 0, "submitted", "fetched", `User-Agent: Phone/1.0 \u009b2J`, "UAProf: http://phone.example/uaprof.xml", "M-NotifyResp.ind", "retrieved")
	if parts := message.Body.Parts; len(parts) != 3 || !bytes.Equal(parts[1].Data, picture.Bytes()) || parts[2].Text() != "hellö" {
		t.Errorf("the parts are %+v", parts)
	}

	ctl = rig.Spawn(t, "pushctl", onBus, serveLine(addr)...)
	ctl.WaitOutput("delivered")
	ctl.Signal(os.Interrupt)
	expectServeEnd(t, ctl, 3, "nothing was fetched", "was delivered", "mobile data")

	// A notification must not outlive its message.
	ctl = rig.Spawn(t, "pushctl", onBus, serveLine(addr, "--id", "again", "--resend", "1h")...)
	ctl.WaitOutput("submitted")
	ctl.Signal(os.Interrupt)
	expectServeEnd(t, ctl, 3, "nothing was fetched")
	d.WaitEvent("again", bus.Cancelled)
	expectRun(t, d.Ctl(serveLine(addr, "--account", "absent")...), 1, "rejected")

	want := peers.Row{
		"mmse.message_type": "0x84", "mmse.transaction_id": phone.notification.TransactionID,
		"mmse.from": "+358501/TYPE=PLMN", "mmse.to": handset + "/TYPE=PLMN", "mmse.subject": "Cat",
		"wsp.header.content_type": "application/vnd.wap.mms-message,application/vnd.wap.multipart.related,application/smil,image/png,text/plain",
		"wsp.parameter.start":     "<smil.xml>", "wsp.parameter.upart.type": "application/smil",
		"wsp.header.content_id":       `"<smil.xml>","<cat__asleep.png>","<text.txt>"`,
		"wsp.header.content_location": "smil.xml,cat__asleep.png,text.txt",
		"png.ihdr.width":              "16", "_ws.malformed": "",
	}
	got := peers.TsharkMMS(t, [][]byte{octets}, slices.Collect(maps.Keys(want))...)[0]
	for name, value := range want {
		if got[name] != value {
			t.Errorf("tshark reads %s as %q, want %q", name, got[name], value)
		}
	}
}

func TestServeAMessageWithoutADaemon(t *testing.T) {
	t.Parallel()
	smsc, addr := rig.StartSMSC(t, smpptest.Config{}), rig.ReserveAddr(t)
	sent := 0
	send := func(more ...string) (*rig.Process, *fetchingPhone) {
		sent++
		ctl := rig.Spawn(t, "pushctl", nil, serveLine(addr, append(more, "--smsc", smsc.Addr(), "--system-id", "me")...)...)
		return ctl, notifiedPhone(t, smsc, sent, addr)
	}

	ctl, phone := send("--json")
	phone.respond(mms.StatusDeferred)
	_, message := phone.fetch()
	ctl.WaitOutput(`"fetched"`)
	phone.post(&mms.AcknowledgeInd{TransactionID: message.TransactionID})
	expectServeEnd(t, ctl, 0, `"user_agent":"Phone/1.0 \u009b2J"`, `"status":"deferred"`)
	var states []string
	for line := range strings.Lines(ctl.Output()) {
		var step struct{ State string }
		if !strings.HasPrefix(line, "pushctl: warning") {
			rig.Must(t, json.Unmarshal([]byte(line), &step))
			states = append(states, step.State)
		}
	}
	if !slices.Equal(states, []string{"serving", "submitted", "responded", "fetched", "acknowledged"}) {
		t.Errorf("the steps are %q", states)
	}

	first := phone.notification.ContentLocation
	ctl, phone = send("--answer-wait", "0s")
	phone.fetch()
	expectServeEnd(t, ctl, 0, "no answer came", "MMSC URL")
	if phone.notification.ContentLocation == first {
		t.Errorf("%s was used twice", first)
	}

	ctl, phone = send()
	phone.respond(mms.StatusRejected)
	expectServeEnd(t, ctl, 1, "its status is rejected")
}

func TestServeRefusesWhatCannotWork(t *testing.T) {
	t.Parallel()
	empty := filepath.Join(t.TempDir(), "empty.jpg")
	rig.Must(t, os.WriteFile(empty, nil, 0o600))
	for _, c := range []struct {
		args string
		code int
		want string
	}{
		{"--attach cat.jpg", 2, "add --serve"},
		{"--serve 127.0.0.1:0", 2, "--attach, --text or both"},
		{"--serve 127.0.0.1:0 --text a --public-url phone.example", 2, "--public-url"},
		{"--serve 127.0.0.1:0 --text a --size 5", 2, "its own --location and --size"},
		{"--serve 127.0.0.1:0 --text a --wait none", 2, "--wait"},
		{"--serve 127.0.0.1 --text a", 1, "--serve wants"},
		{"--serve 127.0.0.1:0 --attach " + empty, 1, "is empty"},
	} {
		args := append([]string{"send", "--to", handset, "--smsc", rig.ReserveAddr(t), "--system-id", "me"}, strings.Fields(c.args)...)
		expectRun(t, rig.Run(t, "pushctl", nil, nil, args...), c.code, c.want)
	}
}
