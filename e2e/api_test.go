package e2e

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestAPITakesCurlsDefaults(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	const file = "../testdata/notification.mms"
	pdu, err := os.ReadFile(file)
	rig.Must(t, err)
	for i, args := range [][]string{
		{"-H", apiTo, "--data-binary", "@" + file},
		{"-H", apiTo, "-X", "POST", "-T", file},
		{"-d", apiObject(`"pdu":"` + base64.StdEncoding.EncodeToString(pdu) + `"`)},
	} {
		var answer apiAnswer
		rig.Must(t, json.Unmarshal(peers.Curl(t, append(args, d.HTTPURL+"/v1/pushes")...), &answer))
		if answer.ID == "" {
			t.Fatalf("curl %q: %+v", args, answer)
		}
		if got := smsc.WaitArrivals(i + 1)[i].Push; !bytes.Equal(got.Body, pdu) || got.ContentType.MediaType() != "application/vnd.wap.mms-message" {
			t.Errorf("curl %q: the handset got %+v", args, got)
		}
	}
}

func TestAPIBuildsFromJSON(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, nil)
	api := apiClient{t: t, d: d}
	body := apiObject(`"id":"j-1","source":"MMSC","priority":"high","location":"http://mmsc.example/1","size":7,"subject":"Grüße"`)
	if first := api.accept(body, apiJSON); first.ID != "j-1" || first.Duplicate || first.Segments != 1 {
		t.Errorf("the answer is %+v", first)
	}
	if !api.accept(body, apiJSON).Duplicate {
		t.Error("a repeat is not called one")
	}
	d.WaitEvent("j-1", bus.Delivered)
	d.WaitIdle()
	got := smsc.WaitArrivals(1)
	pdu, err := mms.Decode(got[0].Push.Body)
	rig.Must(t, err)
	if n, ok := pdu.(*mms.NotificationInd); !ok || len(got) != 1 || got[0].Source != "MMSC" || n.Subject.String() != "Grüße" || n.Size != 7 {
		t.Errorf("%d pushes arrived, the first from %s: %+v", len(got), got[0].Source, pdu)
	}
	if status := api.call("GET", "/v1/pushes/j-1", ""); status.State != bus.Delivered || !status.Final || len(status.Events) != 2 {
		t.Errorf("the status is %+v", status)
	}
	api.call("DELETE", "/v1/pushes/j-1", "").wantProblem(t, 409, "too_late", "")
}

func TestAPIRefusesAtOnce(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{"SMSC_PREFIXES": "44"})
	api := apiClient{t: t, d: d}
	pdu, huge := string(rig.Notification(t, "r", rig.OneSegment)), strings.Repeat("x", 256<<10+1)
	for _, c := range []struct {
		body, headers  string
		code           int
		reason, detail string
	}{
		{pdu, "", 400, "bad_address", "Push-To"},
		{pdu, "Push-To: a@example.com", 400, "bad_address", "e-mail"},
		{pdu, "Push-To: +358501234567", 422, "no_route", "PREFIXES"},
		{"", apiTo, 400, "bad_pdu", "empty"},
		{pdu[:20], apiTo, 400, "bad_pdu", ""},
		{"\x8C\x80\x98a\x00\x8D\x92", apiTo, 400, "unsupported_type", "M-Send.req"},
		{"<si/>", apiTo, 400, "bad_pdu", "give its Content-Type"},
		{"\n<si/>", apiTo + "|Content-Type: text/vnd.wap.si", 400, "bad_pdu", "line 2"},
		{pdu, apiTo + "|Push-Expires: soon", 400, "bad_header", "Push-Expires"},
		{pdu, apiTo + "|Push-Expiry: 1", 400, "bad_header", "unknown header"},
		{pdu, apiTo + "|Push-Priority: top", 400, "bad_header", "priority"},
		{pdu, apiTo + "|Push-Origin: a.b", 400, "bad_header", "Push-Origin"},
		{pdu, apiTo + "|Idempotency-Key: " + huge[:129], 400, "bad_header", "128"},
		{pdu, apiTo + `|Push-Callback: {"kind":"k","url":"u"}`, 400, "bad_header", "not taken here"},
		{pdu, apiTo + "|Content-Type: multipart/form-data; boundary=b", 415, "bad_request", "--data-binary"},
		{pdu, apiTo + "|Content-Encoding: gzip", 415, "bad_request", "Content-Encoding"},
		{string(rig.Notification(t, "r", 2000)), apiTo, 413, "too_large", "PUSHD_MAX_SEGMENTS"},
		{huge[:64<<10+1], apiTo, 413, "too_large", "65536"},
		{huge, apiTo, 413, "too_large", "256 KiB"},
		{huge, apiTo + "|Transfer-Encoding: chunked", 413, "too_large", "256 KiB"},
		{"", apiJSON, 400, "bad_request", "malformed"},
		{"[]", apiJSON, 400, "bad_request", "one JSON object"},
		{"{}\n{}", apiJSON, 400, "bad_request", "line 2"},
		{apiObject(`"TO":"+447700900456"`), apiJSON, 400, "bad_request", "twice"},
		{apiObject(`"subjet":""`), apiJSON, 400, "bad_request", `no field "subjet"`},
		{apiObject("\"subject\":\"\xE9\""), apiJSON, 400, "bad_request", "UTF-8"},
		{apiObject(`"size":"1"`), apiJSON, 400, "bad_request", "size cannot be a JSON string"},
		{apiObject(`"date":"today"`), apiJSON, 400, "bad_request", "date must be"},
		{apiObject(`"pdu":"!"`), apiJSON, 400, "bad_request", "base64"},
		{apiObject(`"pdu":"","size":1`), apiJSON, 400, "bad_request", "leave out"},
		{apiObject(`"location":"http://m.example/","content_type":"text/plain"`), apiJSON, 400, "bad_request", "describe pdu"},
		{apiObject(`"size":1`), apiJSON, 400, "bad_pdu", "location"},
		{apiObject(`"si":"http://m.example/","size":1`), apiJSON, 400, "bad_pdu", "mixed"},
		{apiObject(`"si":"m.example"`), apiJSON, 400, "bad_pdu", "whole URL"},
		{apiObject(`"sl":"http://m.example/","text":"a"`), apiJSON, 400, "bad_pdu", "only action"},
		{apiObject(`"si":"http://m.example/","text":"a\u0000"`), apiJSON, 400, "bad_pdu", "control character"},
	} {
		api.post(c.body, strings.FieldsFunc(c.headers, func(r rune) bool { return r == '|' })...).wantProblem(t, c.code, c.reason, c.detail)
	}
	for _, path := range []string{"/v1", "/v1/", "/v1/push", "/v1/pushes/", "/v1/pushes/absent", "/v1/pushes/%FF", "/v1/pushes/" + huge[:129]} {
		api.call("GET", path, "").wantProblem(t, 404, "not_found", "")
		api.call("DELETE", path, "").wantProblem(t, 404, "not_found", "")
	}
	for path, allow := range map[string]string{"/v1/pushes": "GET, POST", "/v1/pushes/a": "DELETE, GET"} {
		answer := api.call("PUT", path, "")
		if answer.wantProblem(t, 405, "bad_request", allow); answer.Header.Get("Allow") != allow {
			t.Errorf("%s allows %q", path, answer.Header.Get("Allow"))
		}
	}
	api.call("GET", "/v1/accounts/default/pause", "").wantProblem(t, 405, "bad_request", "POST")
	if stored := d.Stream(bus.StreamQueue).State.LastSeq; stored != 0 {
		t.Errorf("%d refused pushes were stored", stored)
	}
}

func apiInAnHour() string {
	return "Push-Not-Before: " + time.Now().Add(time.Hour).Format(time.RFC3339)
}

func TestAPIFindsAndCancelsOddIDs(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	api, pdu := apiClient{t: t, d: d}, string(rig.Notification(t, "o", rig.OneSegment))
	ids, locations := []string{"*", ">", ".", "..", "/", "a//b/../c/", "a b?c#d%2F+", "é.日本", strings.Repeat("%", 128)}, map[string]string{}
	for _, id := range ids {
		locations[id] = api.accept(pdu, apiTo, apiInAnHour(), "Idempotency-Key: "+id).Header.Get("Location")
	}
	for _, id := range ids {
		if got := api.call("GET", locations[id], ""); got.ID != id || got.State != "waiting" || got.Final {
			t.Errorf("%q at first: %+v", id, got)
		}
		if got := api.call("DELETE", locations[id], ""); got.Code != 200 || got.ID != id || !got.Cancelled {
			t.Errorf("cancelling %q: %+v", id, got)
		}
		d.WaitEvent(id, bus.Cancelled)
		if got := api.call("GET", locations[id], ""); got.State != bus.Cancelled || !got.Final {
			t.Errorf("%q at last: %+v", id, got)
		}
	}
}

func TestAPIStopsWaitingForASlowBody(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	conn, err := net.Dial("tcp", strings.TrimPrefix(d.HTTPURL, "http://"))
	rig.Must(t, err)
	defer conn.Close()
	rig.Must(t, conn.SetDeadline(time.Now().Add(rig.Timeout)))
	fmt.Fprint(conn, "POST /v1/pushes HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n\x8C")
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	rig.Must(t, err)
	readAPIAnswer(t, response).wantProblem(t, 408, "bad_request", "in time")
}

func TestAPIFullQueueAsksForARetry(t *testing.T) {
	t.Parallel()
	d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": rig.ReserveAddr(t), "SMSC_SYSTEM_ID": "pushd", "QUEUE_MAX_BYTES": "64KiB"})
	api, pdu := apiClient{t: t, d: d}, string(rig.Notification(t, "q", 1200))
	var answer apiAnswer
	rig.Until(t, "a refusal", func() bool {
		answer = api.post(pdu, apiTo)
		return answer.Code != http.StatusAccepted
	})
	if answer.wantProblem(t, 503, "queue_full", "not stored"); answer.Header.Get("Retry-After") != "5" {
		t.Errorf("Retry-After is %q", answer.Header.Get("Retry-After"))
	}
}
