package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

type searchAnswer struct {
	historydb.Page
	Note string
}

func (c apiClient) search(query string) (answer searchAnswer) {
	c.t.Helper()
	response, body := consoleGet(c, "/v1/pushes?"+query)
	if response.StatusCode != http.StatusOK {
		c.t.Fatalf("%s gives %s", query, body)
	}
	rig.Must(c.t, json.Unmarshal([]byte(body), &answer))
	return answer
}

func (a searchAnswer) ids() string {
	var ids []string
	for _, push := range a.Pushes {
		ids = append(ids, push.ID)
	}
	return strings.Join(ids, " ")
}

func TestAPISearchesAndExportsTheHistory(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, roleSettings)
	ann, desk := apiClient{t, d, "ann", "secret"}, apiClient{t, d, "desk", "secret"}
	now := time.Now()
	for i, event := range []bus.Event{
		{ID: "a", Origin: "ann", To: "07700900594", Dialled: "+447700900594", State: bus.Delivered, SMSC: "uk", TransactionID: "t-1"},
		{ID: "b", Origin: "bob", To: "+447700900594", State: bus.Failed, Reason: bus.Refused, SMSC: "uk"},
		{ID: "=c", Origin: "ann", To: handset, State: bus.Failed, Reason: bus.Undeliverable, SMSC: "fi", SMSCIDs: []string{"s-1"}},
	} {
		event.Final, event.Time, event.Published = true, now, now.Add(time.Duration(2*i-5)*time.Hour)
		rig.Must(t, d.Conn.PublishMsg(event.Msg()))
	}
	forgetEvents(t, d, "%3Dc")

	for query, want := range map[string]string{
		"": "=c b a", "to=+447700900594": "b a", "to=07700+900594": "b a", "id=b": "b", "transaction_id=t-1": "a", "smsc_id=s-1": "=c",
		"state=failed": "=c b", "reason=refused": "b", "origin=ann": "=c a", "smsc=uk": "b a", "since=4h": "=c b", "since=1d&until=4h": "a",
		"until=" + now.Add(-2*time.Hour).In(time.FixedZone("", 3600)).Format(time.RFC3339): "b a",
		"until=" + now.Add(-2*time.Hour).UTC().Format("2006-01-02+15:04"):                  "b a",
	} {
		if got := desk.search(query).ids(); got != want {
			t.Errorf("%s finds %q, not %q", query, got, want)
		}
	}
	first := desk.search("limit=2")
	if rest := desk.search("limit=2&cursor=" + first.Next); first.ids() != "=c b" || rest.ids() != "a" || rest.Next != "" {
		t.Errorf("the pages are %+v and %+v", first, rest)
	}
	if got := ann.search("to=%2B447700900594").ids(); got != "a" {
		t.Errorf("ann finds %q", got)
	}
	ann.call("GET", "/v1/pushes?origin=bob", "").wantProblem(t, 403, "forbidden", "own name")
	if _, body := consoleGet(ann, "/console/summary"); strings.Contains(body, "refused") || !strings.Contains(body, "undeliverable") {
		t.Errorf("ann's totals are %s", body)
	}

	if got := desk.search("until=2001-01-01"); len(got.Pushes) != 0 || !strings.Contains(got.Note, "reaches back to") {
		t.Errorf("an empty search gives %+v", got)
	}
	if got := desk.search("to=O7700900594"); !strings.Contains(got.Note, `"O7700900594" is no phone number`) {
		t.Errorf("a search for a mistyped number gives %+v", got)
	}
	desk.call("GET", "/v1/pushes/absent", "").wantProblem(t, 404, "not_found", "reaches back to")
	if got := desk.call("GET", "/v1/pushes/b", ""); got.State != bus.Failed {
		t.Errorf("a push that has left the bus is %+v", got)
	}

	for format, want := range map[string]struct {
		lines int
		id    string
	}{"csv": {3, ",'=c,"}, "jsonl": {2, `"id":"=c"`}} {
		response, body := consoleGet(ann, "/v1/pushes?format="+format)
		if strings.Count(body, "\n") != want.lines || !strings.Contains(body, want.id) || !strings.Contains(response.Header.Get("Push-History"), "reaches back to") {
			t.Errorf("ann's export as %s has %v and is:\n%s", format, response.Header, body)
		}
	}

	for query, detail := range map[string]string{
		"number=1": "no parameter", "id=a&id=b": "twice", "id=%zz": "malformed", "id=%ff": "UTF-8", "state=lost": "state", "since=yesterday": "since",
		"limit=0": "limit", fmt.Sprint("limit=", historydb.MaxLimit+1): "limit", "cursor=!": "cursor", "format=xls": "format",
		"format=csv&limit=1": "leave out", "format=csv&state=lost": "state", "format=csv&origin=": "origin is empty", "to=%20": "to is empty",
	} {
		desk.call("GET", "/v1/pushes?"+query, "").wantProblem(t, 400, "bad_request", detail)
	}
}

func TestAPIAndConsoleSayThatTheHistoryIsDown(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{"HISTORY": "postgres://pushd@" + rig.ReserveAddr(t) + "/pushd"})
	d.Publish(notification(t, "sent", handset, rig.OneSegment))
	published := d.WaitEvent("sent", bus.Delivered).Published.Format(time.RFC3339Nano)
	for _, query := range []string{"id=sent", "format=csv"} {
		apiClient{t: t, d: d}.call("GET", "/v1/pushes?"+query, "").wantProblem(t, 503, "history_unavailable", "unavailable")
	}
	for path, want := range map[string]string{
		"/console/summary": "unavailable", "/console/pushes?q=sent": "delivered", "/console/timeline?id=sent&published=" + published: "delivered",
	} {
		if status, body := d.Get(path); status != http.StatusOK || !strings.Contains(body, want) {
			t.Errorf("%s gives %d %s", path, status, body)
		}
	}
}
