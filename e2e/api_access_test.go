package e2e

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestAPIKeepsUsersApart(t *testing.T) {
	t.Parallel()
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"HTTP_USERS": "ann:secret-a,bob:secret:b", "LOG_LEVEL": "debug"})
	ann, bob := apiClient{t, d, "ann", "secret-a"}, apiClient{t, d, "bob", "secret:b"}
	pdu := string(rig.Notification(t, "u", rig.OneSegment))

	for _, user := range [][2]string{{}, {"ann", ""}, {"ann", "secret:b"}, {"ann", "secret-"}, {"Ann", "secret-a"}, {"an", "nsecret-a"}} {
		stranger := apiClient{t, d, user[0], user[1]}
		for _, answer := range []apiAnswer{stranger.post(pdu, apiTo), stranger.call("GET", "/v1/pushes/a", ""), stranger.call("DELETE", "/v1/pushes/a", "")} {
			if answer.wantProblem(t, 401, "unauthorized", ""); !strings.HasPrefix(answer.Header.Get("WWW-Authenticate"), "Basic ") {
				t.Errorf("%q gets no challenge", user)
			}
		}
	}

	ann.accept(pdu, apiTo, apiInAnHour(), "Idempotency-Key: later", "Host: pushd.example")
	for _, method := range []string{"GET", "DELETE"} {
		bob.call(method, "/v1/pushes/later", "").wantProblem(t, 404, "not_found", "")
		bob.call(method, "/v1/pushes/later", "", "Push-Origin: ann").wantProblem(t, 403, "forbidden", "own name")
	}
	bob.post(pdu, apiTo, "Push-Origin: ann").wantProblem(t, 403, "forbidden", "own name")
	bob.post(pdu, apiTo, "Sec-Fetch-Site: cross-site").wantProblem(t, 403, "forbidden", "other sites")
	if bob.accept(pdu, apiTo, apiInAnHour(), "Idempotency-Key: later").Duplicate || !bob.call("DELETE", "/v1/pushes/later", "").Cancelled {
		t.Error("bob cannot use and cancel an id that ann has")
	}
	if got := ann.call("GET", "/v1/pushes/later", ""); got.State != "waiting" || len(got.Events) != 0 {
		t.Errorf("ann's push is now %+v", got)
	}

	for _, user := range []apiClient{ann, bob} {
		user.accept(pdu, apiTo, "Nats-Msg-Id: now")
	}
	smsc.WaitArrivals(2)
	for _, user := range []apiClient{ann, bob} {
		var got apiAnswer
		rig.Until(t, user.name+"'s receipt", func() bool { got = user.call("GET", "/v1/pushes/now", ""); return got.Final })
		if len(got.Events) != 2 || got.State != bus.Delivered || got.Events[0].Origin != user.name || got.Events[1].Origin != user.name {
			t.Errorf("%s sees %+v", user.name, got.Events)
		}
	}

	for _, path := range []string{"/cgi-bin/sendsms", "/v1/pushes/now", "/absent"} {
		for _, password := range []string{"secret-a", "secret-wrong", "secret;%zz"} {
			d.Get(path + "?username=ann&password=" + password)
		}
	}
	d.Stop()
	if log := d.Output(); strings.Contains(log, "secret") || strings.Contains(log, base64.StdEncoding.EncodeToString([]byte("ann:secret-a"))) {
		t.Error("a password is in the log")
	}
}

func TestAPIWithoutUsersServesThisMachineAlone(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	api, pdu := apiClient{t: t, d: d}, string(rig.Notification(t, "m", rig.OneSegment))
	for _, header := range []string{
		"Host: pushd.example", "Host: localhost.example:9280", "Host: 127.0.0.1.example",
		"Origin: http://site.example", "Origin: null", "Origin: http://127.0.0.1:1", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site",
	} {
		api.post(pdu, apiTo, header).wantProblem(t, 403, "forbidden", "")
		api.call("GET", "/metrics", "", header).wantProblem(t, 403, "forbidden", "")
	}
	if stored := d.Stream(bus.StreamQueue).State.LastSeq; stored != 0 {
		t.Errorf("%d refused pushes were stored", stored)
	}
	for _, header := range []string{"Host: LocalHost:9280", "Host: [::1]", "Origin: " + d.HTTPURL, "Sec-Fetch-Site: same-origin"} {
		api.accept(pdu, apiTo, header)
	}

	path := api.accept(pdu, apiTo, "Push-Origin: one").Header.Get("Location")
	api.call("GET", path, "", "Push-Origin: two").wantProblem(t, 404, "not_found", "")
	if got := api.call("GET", path, "", "Push-Origin: one"); got.Code != 200 {
		t.Errorf("its own origin sees %+v", got)
	}
}
