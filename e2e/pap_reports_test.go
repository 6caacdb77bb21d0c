package e2e

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
)

// sendPAP posts to one handset, and returns the answer's status and summary.
func sendPAP(t *testing.T, d *rig.Daemon, to string, request kannelRequest) (status int, summary string) {
	t.Helper()
	request.body = strings.ReplaceAll(request.body, rowNumber, to)
	answer, _ := request.send(t, d.HTTPURL+"/pap")
	return answer.status, papSummary([]byte(answer.body))
}

func TestPAPNotifiesAndReports(t *testing.T) {
	t.Parallel()
	var tries atomic.Int32
	host := startDLRHost(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/busy" && tries.Add(1) == 1 {
			w.WriteHeader(http.StatusBadGateway)
		}
	})
	other := startDLRHost(t, nil)
	d, _ := startWithDLRHosts(t, host, other)
	for to, urls := range map[string][2]string{
		"441": {host.addr + "/busy", host.addr + "/beside-busy/%d"},
		"442": {host.addr + "/result", other.addr + "/%p/%d"},
	} {
		request := postPAP(t, ` ppg-notify-requested-to="http://`+urls[0]+`"`, "X-Kannel-DLR-Url", "http://"+urls[1], "X-Kannel-DLR-Mask", "1")[0]
		if _, got := sendPAP(t, d, to, request); !strings.HasSuffix(got, " 1001") {
			t.Fatalf("got %s", got)
		}
	}
	waitCallbackResults(t, d, "sent", 4)
	d.Stop()

	// The retry of one callback does not repeat the other.
	if got := slices.Sorted(slices.Values(host.seen())); !slices.Equal(got, []string{"/beside-busy/1", "/busy", "/busy", "/result"}) {
		t.Errorf("the first host got %q", got)
	}
	if got := other.seen(); !slices.Equal(got, []string{"/%2B442/1"}) {
		t.Errorf("the second host got %q", got)
	}
}

func TestPAPRefusesKannelsHabitsClearly(t *testing.T) {
	t.Parallel()
	host := startDLRHost(t, nil)
	d, _ := startWithDLRHosts(t, host)
	withLogin := func(query string) kannelRequest {
		request := postPAP(t, "")[0]
		request.header.Del("Authorization")
		request.query = query
		return request
	}
	wrongType := withLogin(sendsmsLogin)
	wrongType.header.Set("Content-Type", "text/plain")
	for _, test := range []struct {
		request kannelRequest
		status  int
		code    string
	}{
		{withLogin("username=mmsc&password=hush"), http.StatusUnauthorized, "2001"},
		{wrongType, http.StatusAccepted, "2000"},
		{postPAP(t, "", "X-Kannel-DLR-Url", "http://"+rig.ReserveAddr(t)+"/%d")[0], http.StatusAccepted, "2001"},
		{postPAP(t, "", "X-Kannel-DLR-Url", "http://"+host.addr+"/%D")[0], http.StatusAccepted, "2000"},
		{withLogin(sendsmsLogin), http.StatusAccepted, "1001"}, // so none of those used the push-id
	} {
		if status, got := sendPAP(t, d, "441", test.request); status != test.status || !strings.HasSuffix(got, test.code) {
			t.Errorf("%q %v: got %d %s", test.request.query, test.request.header, status, got)
		}
	}
	d.Stop()
	if log := d.Output(); strings.Contains(log, "hush") || strings.Contains(log, "secret") {
		t.Error("a password is in the log")
	}
}
