package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// consoleGet reads a route as the client's user.
func consoleGet(c apiClient, path string) (response *http.Response, body string) {
	c.t.Helper()
	request, err := http.NewRequestWithContext(rig.Context(c.t), http.MethodGet, c.d.HTTPURL+path, nil)
	rig.Must(c.t, err)
	request.SetBasicAuth(c.name, c.password)
	response, err = http.DefaultTransport.RoundTrip(request)
	rig.Must(c.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	rig.Must(c.t, err)
	return response, string(data)
}

func TestConsoleKeepsUsersApart(t *testing.T) {
	t.Parallel()
	d := &rig.Daemon{HTTPURL: consoleSandbox(t, "ann:secret-a,bob:secret-b")}
	ann, bob, stranger := apiClient{t, d, "ann", "secret-a"}, apiClient{t, d, "bob", "secret-b"}, apiClient{t, d, "ann", "wrong"}
	ann.accept(apiObject(`"id":"private","location":"http://mmsc.example/private"`))

	for _, path := range []string{
		"/console/pushes", "/console/pushes?q=private", "/console/pushes?q=447700900123", "/console/inbox",
		"/v1/pushes", "/v1/pushes?id=private", "/v1/pushes?origin=ann", "/v1/pushes?to=%2B447700900123&format=csv",
		"/console/timeline?id=private", "/console/timeline?origin=ann&id=private",
		"/console/octets?id=private", "/console/octets?origin=ann&id=private",
	} {
		rig.Until(t, "ann's push at "+path, func() bool {
			_, body := consoleGet(ann, path)
			return strings.Contains(body, "private")
		})
		if response, body := consoleGet(bob, path); response.StatusCode >= 500 || strings.Contains(body, "private") || strings.Contains(body, "sample") {
			t.Errorf("%s shows bob %s", path, body)
		}
		bob.call("GET", path, "", "Push-Origin: ann").wantProblem(t, 403, "forbidden", "own name")
	}
	for _, route := range []string{"GET /", "GET /console/main.js", "GET /console/overview", "GET /console/octets?id=private", "POST /console/check", "POST /console/decode"} {
		method, path, _ := strings.Cut(route, " ")
		stranger.call(method, path, "").wantProblem(t, 401, "unauthorized", "")
		ann.call(method, path, "", "Sec-Fetch-Site: cross-site").wantProblem(t, 403, "forbidden", "other sites")
	}

	response, _ := consoleGet(ann, "/")
	if policy := response.Header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") ||
		!strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
}

func TestConsoleReadsABoundedTail(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	store := func(origin string, count int) {
		for i := range count {
			event := bus.Event{ID: fmt.Sprint(origin, i), Origin: origin, To: handset, State: bus.Delivered, Final: true}
			rig.Must(t, d.Conn.PublishMsg(event.Msg()))
		}
		d.WaitEvent(fmt.Sprint(origin, count-1), bus.Delivered)
	}
	poll := func(query string) (ids []string, cursor int) {
		var list struct {
			Events []bus.Event
			Cursor int
		}
		_, body := d.Get("/console/pushes?" + query)
		rig.Must(t, json.Unmarshal([]byte(body), &list))
		for _, event := range list.Events {
			ids = append(ids, event.ID)
		}
		return ids, list.Cursor
	}
	store("old", 600)
	ids, cursor := poll("")
	if len(ids) != 100 || ids[99] != "old599" {
		t.Errorf("the first poll gives %q", ids)
	}
	store("new", 2)
	if ids, _ = poll(fmt.Sprint("after=", cursor)); !slices.Equal(ids, []string{"new0", "new1"}) {
		t.Errorf("the next poll gives %q", ids)
	}
	if ids, _ = poll("q=old3"); !slices.Equal(ids, []string{"old3"}) {
		t.Errorf("a search for an old id gives %q", ids)
	}
	if _, body := d.Get("/console/octets?origin=old&id=old3"); !strings.Contains(body, `"gone"`) {
		t.Errorf("octets that were never kept are %s", body)
	}

	check := apiClient{t: t, d: d}.call("POST", "/console/check", string(rig.Notification(t, "c", rig.TwoSegments)), apiTo, "Idempotency-Key: checked")
	if status, _ := d.Get("/v1/pushes/checked"); check.Segments != 2 || status != http.StatusNotFound {
		t.Errorf("a check gives %+v, and then its push is answered with %d", check, status)
	}
	apiClient{t: t, d: d}.call("GET", "/", "", "Host: pushd.example").wantProblem(t, 403, "forbidden", "loopback")
}
