package e2e

import (
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

var roleSettings = rig.Settings{
	"HTTP_USERS": "ann:secret,bob:secret,desk:secret,boss:secret", "HTTP_VIEWERS": "desk", "HTTP_ADMINS": "boss",
	"SMSC_COUNTRY_CODE": "44",
}

// forgetEvents empties the status stream, once the history has a push's last event.
func forgetEvents(t *testing.T, d *rig.Daemon, id string) {
	t.Helper()
	awaitRecorded(t, d)
	rig.Until(t, "the history to have "+id, func() bool {
		found := apiClient{t, d, "boss", "secret"}.search("id=" + id)
		return len(found.Pushes) > 0 && found.Pushes[0].Final
	})
	stream, err := d.JetStream().Stream(rig.Context(t), bus.StreamStatus)
	rig.Must(t, err)
	rig.Must(t, stream.Purge(rig.Context(t)))
}

func TestViewerSeesNoContentAndChangesNothing(t *testing.T) {
	t.Parallel()
	const private = "private-words"
	d, _ := start(t, smpptest.Config{Script: func(*smpptest.Submit) smpptest.Action {
		return smpptest.Action{Status: smpp.StatusInvalidDestination, Text: private}
	}}, roleSettings)
	desk, boss := apiClient{t, d, "desk", "secret"}, apiClient{t, d, "boss", "secret"}
	pushes := []bus.Push{
		notification(t, "refused", handset, rig.OneSegment),
		notification(t, "called-back", handset, rig.OneSegment),
		{ID: "broken", To: handset, ContentType: "text/vnd.wap.si", Body: []byte("<si><indication></" + private + "></si>")},
	}
	pushes[1].Callback = &bus.Callback{Kind: "own", URL: "http://" + private + ".example/" + private}
	for i := range pushes {
		pushes[i].Origin = "ann"
	}
	later := notification(t, "later", handset, rig.OneSegment)
	later.NotBefore = time.Now().Add(time.Hour)
	d.Publish(append(pushes, later)...)
	d.WaitFinal(len(pushes))

	live := []string{"/console/pushes"}
	for _, push := range pushes {
		live = append(live, "/v1/pushes/"+push.ID, "/console/timeline?origin=ann&id="+push.ID)
	}
	for _, path := range live {
		if _, body := consoleGet(boss, path); !strings.Contains(body, private) {
			t.Errorf("%s has nothing to hide: %s", path, body)
		}
	}
	rig.Until(t, "the history", func() bool { return len(desk.search("").Pushes) == len(pushes) })
	for _, path := range append(live, "/v1/pushes", "/v1/pushes?format=csv", "/v1/pushes?format=jsonl", "/v1/pushes/later", "/console/waiting", "/console/overview", "/v1/accounts") {
		response, body := consoleGet(desk, path)
		if response.StatusCode != http.StatusOK || strings.Contains(body, private) || strings.Contains(body, "mmsc.example") {
			t.Errorf("%s shows a viewer %d %s", path, response.StatusCode, body)
		}
	}
	if got := desk.call("GET", "/v1/pushes/refused", ""); got.State != bus.Failed || !strings.Contains(got.Events[0].Detail, "ESME_RINVDSTADR") {
		t.Errorf("a viewer cannot tell why a push failed: %+v", got)
	}
	for _, path := range []string{"/console/octets?origin=ann&id=refused", "/console/octets?origin=default&id=later"} {
		if response, body := consoleGet(desk, path); response.StatusCode != http.StatusForbidden {
			t.Errorf("%s shows a viewer %s", path, body)
		}
	}

	pdu := string(rig.Notification(t, "v", rig.OneSegment))
	for _, route := range []string{
		"POST /v1/pushes", "POST /console/check", "DELETE /v1/pushes/later", "POST /v1/replays/refused",
		"POST /v1/accounts/default/pause", "POST /v1/accounts/default/resume",
	} {
		method, path, _ := strings.Cut(route, " ")
		desk.call(method, path, pdu, apiTo).wantProblem(t, 403, "forbidden", "PUSHD_HTTP_")
	}
	bySendSMS, _ := sendsmsRequest{method: http.MethodGet, query: sendsmsQuery(t, "username=desk&password=secret")}.send(t, d.HTTPURL+sendsmsPath)
	byPAP := papClient{t, d, "desk"}.push("v", "", papAddress(1))
	if stored := d.Stream(bus.StreamQueue).State.LastSeq; stored != 4 || bySendSMS.status != 403 || byPAP.status != 403 {
		t.Errorf("sendsms answers a viewer %v and PAP %s, and %d pushes are stored", bySendSMS, byPAP.summary, stored)
	}
}

func TestAdminActsOnEveryOriginAndIsLogged(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, roleSettings)
	ann, bob, boss := apiClient{t, d, "ann", "secret"}, apiClient{t, d, "bob", "secret"}, apiClient{t, d, "boss", "secret"}
	pdu := string(rig.Notification(t, "a", rig.OneSegment))

	for _, user := range []apiClient{ann, bob} {
		user.accept(pdu, apiTo, apiInAnHour(), "Idempotency-Key: shared")
	}
	for _, method := range []string{"GET", "DELETE"} {
		boss.call(method, "/v1/pushes/shared", "").wantProblem(t, 409, "ambiguous", "ann, bob")
		bob.call(method, "/v1/pushes/shared?origin=ann", "").wantProblem(t, 403, "forbidden", "own name")
	}
	boss.post(pdu, apiTo, "Push-Origin: ann").wantProblem(t, 403, "forbidden", "own name")
	own := boss.accept(pdu, apiTo, apiInAnHour(), "Idempotency-Key: shared").Header.Get("Location")
	for _, path := range []string{own, "/v1/pushes/shared?origin=bob"} {
		if got := boss.call("DELETE", path, ""); !got.Cancelled {
			t.Errorf("%s: %+v", path, got)
		}
	}
	for user, want := range map[apiClient]bus.State{ann: "waiting", bob: bus.Cancelled, boss: bus.Cancelled} {
		if got := user.call("GET", own, ""); got.State != want {
			t.Errorf("%s's push is %+v", user.name, got)
		}
	}

	for _, route := range []string{"GET /v1/accounts", "POST /v1/accounts/default/pause", "POST /v1/replays/shared"} {
		method, path, _ := strings.Cut(route, " ")
		ann.call(method, path, "").wantProblem(t, 403, "forbidden", "PUSHD_HTTP_ADMINS")
	}
	boss.call("POST", "/v1/accounts/absent/pause", "").wantProblem(t, 404, "not_found", "default")
	boss.call("POST", "/v1/accounts/default/pause", "")
	if _, body := consoleGet(boss, "/v1/accounts"); !strings.Contains(body, `"by":"boss"`) {
		t.Errorf("after a pause the accounts are %s", body)
	}
	boss.call("POST", "/v1/accounts/default/resume", "")

	stale := notification(t, "stale", handset, rig.OneSegment)
	stale.Origin, stale.Expires = "ann", time.Now().Add(-time.Minute)
	d.Publish(stale)
	d.WaitEvent(stale.ID, bus.Expired)
	if got := boss.call("POST", "/v1/replays/stale", ""); got.Code != http.StatusAccepted {
		t.Fatalf("a replay gives %+v", got)
	}
	smsc.WaitArrivals(1)
	for _, id := range []string{"stale", "shared", ""} {
		boss.call("POST", "/v1/replays/"+id, "").wantProblem(t, 404, "not_found", "no copy")
	}

	for _, act := range []string{
		"cancel origin=bob id=shared result=cancelled", "pause smsc=default result=done", "resume smsc=default result=done", "replay origin=ann id=stale result=done",
	} {
		d.WaitOutput(`msg="admin action" user=boss action=` + act)
	}
}

func TestOriginLimitsAreForbiddenAtEveryIntake(t *testing.T) {
	t.Parallel()
	settings := rig.Settings{"SMSCS": "uk,other", "SMSC_OTHER_PREFIXES": "358", "SMSC_UK_PREFIXES": "44", "ORIGINS": "ann", "ORIGIN_ANN_ACCOUNTS": "other"}
	maps.Copy(settings, roleSettings)
	d, _ := start(t, smpptest.Config{}, settings)
	apiClient{t, d, "ann", "secret"}.post(string(rig.Notification(t, "f", rig.OneSegment)), apiTo).wantProblem(t, 403, "forbidden", "")
	papClient{t, d, "ann"}.push("f", "", papAddress(1)).is("push-response f 2001")
	got, _ := sendsmsRequest{method: http.MethodGet, query: sendsmsQuery(t, "username=ann&password=secret")}.send(t, d.HTTPURL+sendsmsPath)
	if counted := d.Metric("pushd_http_refusals_total", `reason="forbidden"`); got.status != 403 || counted != 3 {
		t.Errorf("sendsms answers %v, and the refusals count as %v", got, counted)
	}
}
