package e2e

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/testing/kannel"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const (
	sendsmsPath  = "/cgi-bin/sendsms"
	sendsmsUsers = kannel.User + ":" + kannel.Password
	sendsmsLogin = "username=" + kannel.User + "&password=" + kannel.Password
	sendsmsUDH   = "%06%05%04%0B%84%23%F0"
)

// sendsmsText is a notification in a WSP push, as Mbuni makes it.
func sendsmsText(t *testing.T, size int) string {
	t.Helper()
	return "\x01\x06\x03\xBE\xAF\x84" + string(rig.Notification(t, "a b+c;d", size))
}

// sendsmsQuery is Mbuni's query after some parameters, which take precedence.
func sendsmsQuery(t *testing.T, first string) string {
	t.Helper()
	return first + "&from=100&" + sendsmsLogin + "&text=" + url.QueryEscape(sendsmsText(t, rig.OneSegment)) +
		"&to=" + url.QueryEscape(handset) + "&udh=" + sendsmsUDH
}

type sendsmsRequest struct {
	method, query, body string
	header              http.Header
}

type sendsmsAnswer struct {
	status int
	body   string
}

var sendsmsAccepted = sendsmsAnswer{http.StatusAccepted, "0: Accepted for delivery"}

func sendsmsPost(to, udh, contentType, body string) sendsmsRequest {
	return sendsmsRequest{method: http.MethodPost, body: body, header: http.Header{
		"X-Kannel-Username": {kannel.User}, "X-Kannel-Password": {kannel.Password}, "X-Kannel-From": {"100"},
		"X-Kannel-To": {to}, "X-Kannel-UDH": {udh}, "X-Kannel-MClass": {"1"}, "Content-Type": {contentType},
	}}
}

func (r sendsmsRequest) send(t *testing.T, endpoint string) (sendsmsAnswer, http.Header) {
	t.Helper()
	request, err := http.NewRequestWithContext(rig.Context(t), r.method, endpoint+"?"+r.query, strings.NewReader(r.body))
	rig.Must(t, err)
	request.Close = true
	maps.Copy(request.Header, r.header)
	response, err := http.DefaultTransport.RoundTrip(request) // which follows no redirect
	rig.Must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	rig.Must(t, err)
	return sendsmsAnswer{response.StatusCode, string(body)}, response.Header
}

// sendsmsIDs sends Mbuni's request, and expects it to be stored.
func sendsmsIDs(t *testing.T, d *rig.Daemon, first string) []string {
	t.Helper()
	answer, header := sendsmsRequest{query: sendsmsQuery(t, first)}.send(t, d.HTTPURL+sendsmsPath)
	if answer.status != http.StatusAccepted {
		t.Fatalf("%s: got %+v", first, answer)
	}
	return strings.Fields(header.Get(bus.HeaderID))
}

func TestSendSMSStoresAllOrNothing(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"HTTP_USERS": sendsmsUsers, "SMSC_PREFIXES": "44", "LOG_LEVEL": "debug"})
	get := func(first string) sendsmsRequest { return sendsmsRequest{query: sendsmsQuery(t, first)} }
	for _, test := range []struct {
		request sendsmsRequest
		status  int
		says    string
	}{
		{sendsmsRequest{method: http.MethodHead, query: sendsmsQuery(t, "")}, 405, ""},
		{get("password=wrong-" + kannel.Password), 403, "Authorization failed"},
		{get("to=441+abc"), 400, "denied"},
		{get("to=441+358"), 403, "Not routable. Do not try again."},
		{get("smsc=other"), 403, "Not routable. Do not try again."},
		{get("deferred=50000"), 400, "30 days"},
		{get("text=" + strings.Repeat("x", 2000)), 400, "too_large"},
		{get("udh=%0B%05%04%0B%84%23%F0%00%03%01%02%03"), 400, "UDH cannot be used"},
		{get("udh=%0B%05%04%0B%84%23%F0%00%03%01%02%01&to=441+358"), 403, "Not routable. Do not try again."},
		{get("dlr-mask=1&dlr-url=" + url.QueryEscape("http://"+rig.ReserveAddr(t)+"/%d")), 400, "PUSHD_CALLBACK_HOSTS"},
		{sendsmsRequest{query: sendsmsLogin + "&to=441&text=%FF"}, 400, "Charset or body misformed"},
		{sendsmsRequest{query: sendsmsLogin + "&to=441&udh=" + sendsmsUDH}, 400, "Missing text"},
		{sendsmsPost("441", sendsmsUDH, "text/plain", "Hello"), 400, "Text cannot go to ports"},
		{sendsmsPost("441", sendsmsUDH, "application/octet-stream", strings.Repeat("x", intake.MaxRequestSize+1)), 413, "is over"},
	} {
		if got, _ := test.request.send(t, d.HTTPURL+sendsmsPath); got.status != test.status || !strings.Contains(got.body, test.says) {
			t.Errorf("%.60s: got %+v, want %d and %q", test.request.query, got, test.status, test.says)
		}
	}
	if stored := d.Stream(bus.StreamQueue).State.LastSeq; stored != 0 {
		t.Fatalf("refused requests stored %d pushes", stored)
	}

	ids := sendsmsIDs(t, d, "to=441+442&smsc=default")
	if len(ids) != 2 {
		t.Fatalf("got the ids %q", ids)
	}
	for i, to := range []string{"441", "442"} {
		if event := d.WaitEvent(ids[i], bus.Delivered); event.To != to || event.Origin != kannel.User {
			t.Errorf("id %d has the event %+v", i, event)
		}
	}

	// Mbuni without a sender.
	text := sendsmsText(t, rig.TwoSegments)
	query := "_dummy=x&" + sendsmsLogin + "&text=" + url.QueryEscape(text) + "&to=%2B443&udh=" + sendsmsUDH
	if got, _ := (sendsmsRequest{query: query}).send(t, d.HTTPURL+sendsmsPath); got != sendsmsAccepted {
		t.Fatalf("got %+v", got)
	}
	if got := smsc.WaitArrivals(3)[2]; got.Source != "12345" || !bytes.Equal(got.Datagram.Payload, []byte(text)) {
		t.Errorf("the handset got %+v", got)
	}
	d.Stop()
	if strings.Contains(d.Output(), kannel.Password) {
		t.Error("the password is in the log")
	}
}

func TestSendSMSQueuesUntilFull(t *testing.T) {
	t.Parallel()
	d := rig.StartDaemon(t, rig.Settings{
		"SMSC_ADDR": rig.ReserveAddr(t), "SMSC_SYSTEM_ID": "pushd", "HTTP_USERS": sendsmsUsers, "QUEUE_MAX_BYTES": "64KiB",
	})
	request := sendsmsRequest{query: sendsmsQuery(t, "text="+strings.Repeat("x", 1200))}
	answer, header := request.send(t, d.HTTPURL+sendsmsPath)
	stored := 0
	for deadline := time.Now().Add(rig.Timeout); answer == (sendsmsAnswer{202, "3: Queued for later delivery"}) && time.Now().Before(deadline); stored++ {
		answer, header = request.send(t, d.HTTPURL+sendsmsPath)
	}
	if answer != (sendsmsAnswer{503, "Temporal failure, try again later."}) || header.Get("Retry-After") == "" || header.Get(bus.HeaderID) != "" {
		t.Errorf("got %+v with %v", answer, header)
	}
	if last := d.Stream(bus.StreamQueue).State.LastSeq; stored == 0 || last != uint64(stored) {
		t.Errorf("%d pushes were accepted, and %d stored", stored, last)
	}
}
