package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/kannel"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// kannelScript decides a submit's fate by its number, and gives both gateways
// the same ids. Receipts follow once the responses have been reported.
func kannelScript(submit *smpptest.Submit) smpptest.Action {
	action := smpptest.Action{NoReceipt: true}
	if to := submit.Message.Destination.Addr; strings.Contains(to, "900") {
		action.ID = "a" + to
		if strings.HasSuffix(to, "16") {
			action.Status = 0x0B
		}
	}
	return action
}

// kannelOutcome is what a client and the handsets see of a gateway, as lines.
type kannelOutcome struct{ answers, arrivals, reports []string }

func TestSendSMSAgreesWithKannel(t *testing.T) {
	t.Parallel()
	theirSMSC, theirHost := rig.StartSMSC(t, smpptest.Config{Script: kannelScript}), startDLRHost(t, nil)
	gateway := peers.StartKannel(t, kannel.Config{SMSCAddr: theirSMSC.Addr(), Window: 20, FileStore: true})
	ourHost := startDLRHost(t, nil)
	d, ourSMSC := start(t, smpptest.Config{Script: kannelScript}, rig.Settings{
		"HTTP_USERS": sendsmsUsers, "CALLBACK_HOSTS": ourHost.addr,
		"RECEIPT_TIMEOUT": "10s", // Kannel reports UNKNOWN at once, and pushd when no other receipt has come
	})
	rig.Until(t, "the bind", func() bool { status, _ := d.Get("/readyz"); return status == http.StatusOK })

	theirs := kannelExercise(t, gateway.URL, theirSMSC, theirHost)
	ours := kannelExercise(t, d.HTTPURL+sendsmsPath, ourSMSC, ourHost)
	for _, pair := range [][2][]string{{theirs.answers, ours.answers}, {theirs.arrivals, ours.arrivals}, {theirs.reports, ours.reports}} {
		if !slices.Equal(pair[0], pair[1]) {
			t.Errorf("of %d and %d lines, only Kannel has:\n%s\nonly pushd has:\n%s",
				len(pair[0]), len(pair[1]), kannelOnlyIn(pair[0], pair[1]), kannelOnlyIn(pair[1], pair[0]))
		}
	}
}

func kannelOnlyIn(lines, others []string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) }), "\n")
}

func kannelExercise(t *testing.T, endpoint string, smsc *rig.SMSC, host *dlrHost) (outcome kannelOutcome) {
	t.Helper()
	const arrivals, earlyReports, reports = 21, 6, 11
	for _, request := range kannelRequests(t, host) {
		answer, _ := request.send(t, endpoint)
		outcome.answers = append(outcome.answers, fmt.Sprintf("%.30q: %+v", request.query, answer))
	}
	for _, arrival := range smsc.WaitArrivals(arrivals) {
		line := fmt.Sprintf("%s to %s: %x", arrival.Source, arrival.To, arrival.Datagram)
		for _, submit := range smsc.Submits() {
			if submit.Message.Destination.Addr == strings.TrimPrefix(arrival.To, "+") {
				line += fmt.Sprintf(" coding %02X", submit.Message.DataCoding)
			}
		}
		outcome.arrivals = append(outcome.arrivals, line)
	}

	host.wait(earlyReports)
	states := map[string]smpp.State{"02": smpp.StateUndeliverable, "03": smpp.StateUnknown, "34": smpp.StateExpired}
	for _, submit := range smsc.Submits() {
		if to := submit.Message.Destination.Addr; submit.Accepted && strings.Contains(to, "900") {
			smsc.SendReceipt(submit, smpptest.Receipt{State: states[to[len(to)-2:]]})
		}
	}
	for _, uri := range host.wait(reports) {
		outcome.reports = append(outcome.reports, kannelReport(t, uri))
	}
	slices.Sort(outcome.arrivals)
	slices.Sort(outcome.reports)
	return outcome
}

func kannelRequests(t *testing.T, host *dlrHost) []sendsmsRequest {
	t.Helper()
	text := sendsmsText(t, rig.TwoSegments)
	requests := []sendsmsRequest{
		{query: sendsmsLogin + "&from=100&text=x&udh=" + sendsmsUDH},
		{query: "user=" + kannel.User + "&pass=" + kannel.Password + "&from=Shop&to=101&udh=" + sendsmsUDH + "&text=" + url.QueryEscape(text)},
		sendsmsPost("+102 103", sendsmsUDH, "application/octet-stream", text),
		sendsmsPost("104", "0605040B8423F0", "application/octet-stream", text),
		sendsmsPost("105", sendsmsUDH, "application/x-www-form-urlencoded", text),
	}
	dlr := "&dlr-url=" + url.QueryEscape("http://"+host.addr+"/dlr?d=%d&p=%p&P=%P&q=%q&Q=%Q&i=%i&n=%n&F=%F&A=%A&B=%B&I=%I&t=%t&T=%T&own=%20%%41")
	for _, first := range []string{
		"to=%2B110", "to=111+112+111", "to=+113&smsc=default&coding=1&priority=3&validity=60&account=a&charset=UTF-8",
		"to=114&mclass=0", "to=115&mclass=2&alt-dcs=0", "to=116&alt-dcs=1", "to=117&alt-dcs=0&mclass=-1",
		"to=118&text=%01%06%03\xBE\xAF\x84+;%zz=%2B", "to=119&udh=%06%05%04%0B%84%C0%02", "to=120&dlr-mask=0" + dlr,

		"password=x", "username=x", "to=abc", "udh=%06%05", "mclass=4", "alt-dcs=2", "coding=3", "priority=4",
		"validity=-5", "deferred=-5", "dlr-mask=256", "pid=256", "mwi=8", "rpi=3", "compress=2",

		"to=90016&dlr-mask=31" + dlr, "to=900116&dlr-mask=2" + dlr, "to=%2B90001&dlr-mask=31" + dlr,
		"to=0090001&from=00100&dlr-mask=1" + dlr, "to=90003&dlr-mask=3" + dlr,
		"to=90002&dlr-mask=31" + dlr, "to=90034&dlr-mask=10" + dlr, "to=90008&dlr-mask=8" + dlr,
	} {
		requests = append(requests, sendsmsRequest{query: sendsmsQuery(t, first)})
	}
	return requests
}

// kannelVaries is the parts of %A that depend on the time, or that the docs list
// as different: a receipt's echo of the message, and a refusal's wording.
var kannelVaries = regexp.MustCompile(`(?s)(date:)\d{10}|( text:).*|(^NACK/0x\w+/).*`)

func kannelReport(t *testing.T, uri string) string {
	t.Helper()
	parsed, err := url.Parse(uri)
	rig.Must(t, err)
	values := parsed.Query()
	when, err := time.Parse(time.DateTime, values.Get("t"))
	if err != nil || fmt.Sprint(when.Unix()) != values.Get("T") || values.Get("I") == "" {
		t.Errorf("bad time or id in %s", uri)
	}
	for _, name := range []string{"t", "T", "I"} {
		values.Del(name)
	}
	values.Set("A", kannelVaries.ReplaceAllString(values.Get("A"), "$1$2$3"))
	return values.Encode()
}
