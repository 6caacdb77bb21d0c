package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestRefusalsAreCountedAndLogged(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{
		"HTTP_USERS": "ann:secret,desk:secret," + sendsmsUsers, "HTTP_VIEWERS": "desk", "SMSC_PREFIXES": "44",
	})
	ann, pap := apiClient{t, d, "ann", "secret"}, papClient{t, d, "ann"}
	sendsms := func(first string) {
		sendsmsRequest{method: http.MethodGet, query: sendsmsQuery(t, first)}.send(t, d.HTTPURL+sendsmsPath)
	}
	pdu, total := string(rig.Notification(t, "r", rig.OneSegment)), 0.0
	for _, refusal := range []struct {
		at, reason string
		send       func()
	}{
		{"api", "bad_pdu", func() { ann.post("\x8c\x82", apiTo) }},
		{"api", "no_route", func() { ann.post(pdu, "Push-To: 83355") }},
		{"api", "unauthorized", func() { apiClient{t, d, "swapped-in", "ann"}.post(pdu, apiTo) }},
		{"api", "forbidden", func() { apiClient{t, d, "desk", "secret"}.post(pdu, apiTo) }},
		{"api", "bad_request", func() { ann.call("PUT", "/v1/pushes", "") }},
		{"api", "not_found", func() { ann.call("POST", "/v1/push", "") }},
		{"sendsms", "unauthorized", func() { sendsms("password=mistyped") }},
		{"sendsms", "forbidden", func() { sendsms("username=desk&password=secret") }},
		{"sendsms", "no_route", func() { sendsms("to=83355") }},
		{"sendsms", "bad_request", func() { sendsms("mclass=9") }},
		{"pap", "unauthorized", func() { papClient{t, d, ""}.push("a", "", papAddress(1)) }},
		{"pap", "forbidden", func() { papClient{t, d, "desk"}.push("a", "", papAddress(1)) }},
		{"pap", "no_route", func() { pap.push("a", "", "WAPPUSH=83355/TYPE=PLMN@ppg.example") }},
		{"pap", "bad_request", func() { pap.post("application/xml", "<pap>") }},
		{"pap", "duplicate", func() { pap.push("twice", "", papAddress(1)); pap.push("twice", "", papAddress(1)) }},
		{"console", "unauthorized", func() { apiClient{t, d, "ann", "mistyped"}.call("GET", "/", "") }},
		{"console", "forbidden", func() { ann.call("GET", "/console/pushes", "", "Sec-Fetch-Site: cross-site") }},
		{"other", "not_found", func() { d.Get("/cgi-bin/sendsm?password=mistyped") }},
	} {
		refusal.send()
		total++
		if count := d.Metric("pushd_http_refusals_total", `interface="`+refusal.at+`"`, `reason="`+refusal.reason+`"`); count != 1 {
			t.Fatalf("%s counts %v refusals as %s", refusal.at, count, refusal.reason)
		}
		d.WaitOutput("interface=" + refusal.at + " reason=" + refusal.reason)
	}

	// These are answers, and the browser's cue to ask for a password.
	ann.accept(pdu, apiTo)
	ann.call("GET", "/v1/pushes/absent", "")
	ann.call("POST", "/console/check", "\x8c", apiTo)
	pap.status("absent")
	sendsms("")
	d.Get("/")
	if count := d.Metric("pushd_http_refusals_total"); count != total {
		t.Errorf("%v refusals are counted as %v", total, count)
	}

	for range 50 {
		ann.post("\x8c\x82", apiTo)
	}
	d.Stop()
	log := d.Output()
	if lines := strings.Count(log, "reason=bad_pdu user=ann"); lines > 10 || !strings.Contains(log, "reason=bad_pdu user=ann repeats=") {
		t.Errorf("51 refusals take %d lines:\n%s", lines, log)
	}
	if private := regexp.MustCompile(`mistyped|swapped-in|refused an HTTP request.*(83355|7700900)`).FindString(log); private != "" {
		t.Errorf("the log has %q", private)
	}
}
