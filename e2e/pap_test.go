package e2e

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

func papLater() string {
	return `deliver-after-timestamp="` + time.Now().Add(time.Hour).UTC().Format(time.RFC3339) + `"`
}

func TestPAPFromKannelsInitiator(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	pdu := rig.Notification(t, "k", rig.TwoSegments)
	for i, c := range []struct {
		id, content  string
		options      []string
		media, app   string
		wantedOctets string
	}{
		{"si", `<si><indication href="http://a.example/">Hello</indication></si>`, []string{"-c", "si"},
			"application/vnd.wap.sic", "wml.ua", "\x03Hello\x00"},
		{"sl", `<sl href="http://b.example/"/>`, []string{"-c", "sl", "-n", "-d", "lf", "-p", "-E"},
			"application/vnd.wap.slc", "wml.ua", "\x03b.example/\x00"},
		{"mms", string(pdu), []string{"-c", "mms", "-a", "mms"}, "application/vnd.wap.mms-message", "mms.ua", string(pdu)},
		{"mms64", string(pdu), []string{"-c", "mms", "-a", "mms", "-e", "base64"}, "application/vnd.wap.mms-message", "mms.ua", string(pdu)},
	} {
		control := papControl("push-message", c.id, "", papAddress(i))
		if c.id != "mms64" {
			control = strings.Replace(control, papDoctype, "", 1) // version 1.0
		}
		peers.PushInitiator(t, d.HTTPURL+"/wappush", []byte(control), []byte(c.content), c.options...)
		got := smsc.WaitArrivals(i + 1)[i].Push
		if got.ContentType.MediaType() != c.media || got.AppID.String() != "x-wap-application:"+c.app || !bytes.Contains(got.Body, []byte(c.wantedOctets)) {
			t.Errorf("%s: the handset got %+v", c.id, got)
		}
	}
}

func TestPAPOperations(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_PREFIXES": "+44"})
	a, b, other := papAddress(1), papAddress(2), papAddress(3)
	run := func(name string, test func(t *testing.T, c papClient)) {
		t.Run(name, func(t *testing.T) { test(t, papClient{t: t, d: d}) })
	}

	run("one address", func(t *testing.T, c papClient) {
		reply := c.push("one@mmsc", "", a)
		reply.is("push-response one@mmsc 1001")
		if !strings.Contains(reply.body, "DTD PAP 2.0//EN") {
			t.Errorf("the answer is in another version: %s", reply.body)
		}
		d.WaitEvent("one@mmsc", bus.Delivered)
		if got := d.Ctl("status", "one@mmsc"); !strings.Contains(got.Stdout, "delivered") {
			t.Errorf("pushctl says %+v", got)
		}
		c.status("one@mmsc", a).is("statusquery-response one@mmsc 1000 delivered", a, "unconfirmed")
		c.cancel("one@mmsc").is("cancel-response one@mmsc 2008 WAPPUSH=+447700900001/TYPE=PLMN@pushd")
		c.push("one@mmsc", "", a).is("push-response one@mmsc 2007")
		c.push("one@mmsc", "", a, b).is("push-response one@mmsc 2007")
	})
	run("several, deferred", func(_ *testing.T, c papClient) {
		c.push("two", papLater(), a, b).is("push-response two 1001")
		c.push("two", "", a, b).is("push-response two 2007")
		c.push("two", "", a, b, other).is("push-response two 2007")
		c.status("two").is("statusquery-response two 1001 pending", a, "1001 pending", b)
		respelt := "wappush=+44-7700-900002/type=plmn@x"
		c.cancel("two", respelt, other, "nonsense").is("cancel-response two 1000", respelt, "2003", other, "2002 nonsense")
		c.status("two").is("statusquery-response two 1001 pending", a, "1000 cancelled", b)
		c.cancel("two").is("cancel-response two 1000", a, "1000", b)
		c.status("two", a, other).is("statusquery-response two 1000 cancelled", a, "2003 unknown", other)
	})
	run("a kept event outlasts the bus's window", func(t *testing.T, c papClient) {
		event := bus.Event{ID: "old", Origin: bus.DefaultOrigin, To: handset, State: bus.Delivered, Time: time.Now(), Final: true}
		_, err := d.JetStream().PublishMsg(rig.Context(t), event.Msg(), jetstream.WithExpectStream(bus.StreamStatus))
		rig.Must(t, err)
		c.push("old", "", a).is("push-response old 2007")
	})
	run("refusals store nothing", func(_ *testing.T, c papClient) {
		c.push("no", "", a, "nonsense").is("push-response no 2002")
		c.push("no", "", a, "WAPPUSH=+4477009001234567/TYPE=PLMN@x").is("push-response no 2002")
		c.push("no", "", a, "WAPPUSH=+358501234567/TYPE=PLMN@x").is("push-response no 2003")
		c.push("no", `ppg-notify-requested-to="`+d.HTTPURL+`"`, a).is("push-response no 2001")
		control := papControl("push-message", "no", "", a)
		c.pushContent(control, "application/vnd.wap.mms-message", "text").is("push-response no 2000")
		c.pushContent(control, "text/vnd.wap.si; charset=utf-8", "<si>").is("push-response no 3006")
		c.pushContent(control, "text/plain", strings.Repeat("x", 2000)).is("push-response no 3003")
		c.status("no").is("statusquery-response no 2004 unknown")
		c.cancel("no").is("cancel-response no 2004")
	})
	run("all else", func(t *testing.T, c papClient) {
		c.post("text/xml", `<pap><ccq-message query-id="q"><address address-value="`+a+`"/></ccq-message></pap>`).is("ccq-response 3001", a)
		c.post("text/xml", "<pap>").is("badmessage-response 2000")
		got := c.post("text/xml", strings.Repeat(" ", intake.MaxRequestSize+1))
		if got.status != http.StatusRequestEntityTooLarge || got.summary != "badmessage-response 2000" {
			t.Errorf("got %d %s", got.status, got.body)
		}
	})
	run("no DTD is fetched", func(t *testing.T, c papClient) {
		server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s was fetched", r.URL) }))
		defer server.Close()
		doctype := `<!DOCTYPE pap SYSTEM "` + server.URL + `/dtd" [<!ENTITY e SYSTEM "` + server.URL + `/entity">]>`
		c.post("text/xml", doctype+`<pap><statusquery-message push-id="p"/></pap>`).is("statusquery-response p 2004 unknown")
		c.post("text/xml", doctype+`<pap><statusquery-message push-id="p">&e;</statusquery-message></pap>`).is("badmessage-response 2000")
	})
	if got := smsc.Arrivals(); len(got) != 1 {
		t.Errorf("%d pushes arrived, want only the first", len(got))
	}
}

func TestPAPResultNotifications(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	var got []string
	initiator := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // the summary shows a short read
		mu.Lock()
		defer mu.Unlock()
		got = append(got, r.Method+" "+papSummary(body))
	}))
	defer initiator.Close()
	d, _ := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		if strings.HasSuffix(s.Message.Destination.Addr, "2") {
			return smpptest.Action{Receipts: []smpptest.Receipt{{State: smpp.StateUndeliverable}}}
		}
		return smpptest.Action{}
	}}, rig.Settings{"CALLBACK_HOSTS": initiator.Listener.Addr().String()})
	c, notify := papClient{t: t, d: d}, ` ppg-notify-requested-to="`+initiator.URL+`/result"`
	a, b := papAddress(1), papAddress(2)

	c.push("quiet", "", a, b).is("push-response quiet 1001")
	c.push("now", notify, a, b, a).is("push-response now 1001")
	c.push("later", papLater()+notify, a).is("push-response later 1001")
	c.cancel("later").is("cancel-response later 1000", a)
	want := []string{
		"POST resultnotification-message later 1000 cancelled " + a,
		"POST resultnotification-message now 1000 delivered " + a + " unconfirmed",
		"POST resultnotification-message now 4000 undeliverable " + b,
	}
	d.WaitFinal(5)
	rig.Until(t, "the notifications", func() bool {
		mu.Lock()
		defer mu.Unlock()
		return len(got) >= len(want)
	})
	d.Stop()
	mu.Lock()
	defer mu.Unlock()
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestPAPUsersAreApart(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{"HTTP_USERS": "ann:secret,bob:secret"})
	ann, bob, a, b := papClient{t, d, "ann"}, papClient{t, d, "bob"}, papAddress(1), papAddress(2)
	for _, stranger := range []string{"", "eve"} {
		got := papClient{t, d, stranger}.push("p", "", a)
		if got.status != http.StatusUnauthorized || got.header.Get("WWW-Authenticate") == "" || got.summary != "badmessage-response 2001" {
			t.Errorf("%q got %d %s", stranger, got.status, got.body)
		}
	}
	ann.push("p", papLater(), a, b).is("push-response p 1001")
	bob.status("p").is("statusquery-response p 2004 unknown")
	bob.cancel("p", b).is("cancel-response p 2004")
	bob.push("p", papLater(), b, a).is("push-response p 1001")
	bob.cancel("p").is("cancel-response p 1000", b, "1000", a)
	ann.status("p").is("statusquery-response p 1001 pending", a, "1001 pending", b)
}

// The bus's duplicate window does not see this repeat, as it would not one that
// came minutes later.
func TestPAPKnowsAWaitingPushID(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	waiting := notification(t, "p", handset, rig.OneSegment)
	waiting.NotBefore = time.Now().Add(time.Hour)
	d.Publish(waiting)
	rig.Until(t, "the push to wait", func() bool { return d.Metric("pushd_queue_depth", `queue="time"`) == 1 })
	papClient{t, d, ""}.push("p", "", papAddress(1)).is("push-response p 2007")
}

// The addresses together take more room than there is while the SMSC is down.
func TestPAPRetryAfterAFullQueueLosesNoAddress(t *testing.T) {
	t.Parallel()
	config := smpptest.Config{Addr: rig.ReserveAddr(t)}
	d := rig.StartDaemon(t, rig.Settings{
		"SMSC_ADDR": config.Addr, "SMSC_SYSTEM_ID": "pushd", "SMSC_SOURCE_ADDR": "12345", "SMSC_RECEIPTS": "none",
		"SMSC_FRAMING": "payload", "MAX_SEGMENTS": "100", "QUEUE_MAX_BYTES": "64KiB",
	})
	var addresses []string
	for n := range intake.MaxRecipients {
		addresses = append(addresses, papAddress(n))
	}
	push := func() papReply {
		return papClient{t: t, d: d}.pushContent(papControl("push-message", "many", "", addresses...), "text/plain", strings.Repeat("x", 8000))
	}
	reply := push()
	if reply.status != http.StatusServiceUnavailable || reply.header.Get("Retry-After") == "" || reply.summary != "push-response many 4001" {
		t.Fatalf("got %d %s", reply.status, reply.body)
	}
	smsc := rig.StartSMSC(t, config)
	for reply.status == http.StatusServiceUnavailable {
		d.WaitIdle()
		reply = push()
	}
	reply.is("push-response many 1001")
	push().is("push-response many 2007")
	d.WaitIdle()
	reached := map[string]bool{}
	for _, arrival := range smsc.Arrivals() {
		reached[arrival.To] = true
	}
	if len(reached) != len(addresses) || len(smsc.Arrivals()) != len(addresses) {
		t.Errorf("%d pushes reached %d of %d handsets", len(smsc.Arrivals()), len(reached), len(addresses))
	}
}
