package e2e

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/sendsms"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// dlrHost is an MMSC that records the callbacks it gets.
type dlrHost struct {
	t    *testing.T
	addr string

	mu   sync.Mutex
	uris []string
}

// startDLRHost answers 200, unless respond is set.
func startDLRHost(t *testing.T, respond http.HandlerFunc) *dlrHost {
	t.Helper()
	h := &dlrHost{t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.mu.Lock()
		h.uris = append(h.uris, r.RequestURI)
		h.mu.Unlock()
		if respond != nil {
			respond(w, r)
		}
	}))
	t.Cleanup(server.Close)
	h.addr = server.Listener.Addr().String()
	return h
}

func (h *dlrHost) seen() []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.uris)
}

func (h *dlrHost) wait(count int) []string {
	h.t.Helper()
	rig.Until(h.t, strconv.Itoa(count)+" callbacks", func() bool { return len(h.seen()) >= count })
	return h.seen()
}

// asks returns the sendsms parameters for reports to this host.
func (h *dlrHost) asks(mask int, path string) string {
	return "dlr-mask=" + strconv.Itoa(mask) + "&dlr-url=" + url.QueryEscape("http://"+h.addr+path)
}

func startWithDLRHosts(t *testing.T, hosts ...*dlrHost) (*rig.Daemon, *rig.SMSC) {
	t.Helper()
	var addrs []string
	for _, host := range hosts {
		addrs = append(addrs, host.addr)
	}
	return start(t, smpptest.Config{}, rig.Settings{"HTTP_USERS": sendsmsUsers, "CALLBACK_HOSTS": strings.Join(addrs, ","), "LOG_LEVEL": "debug"})
}

func waitCallbackResults(t *testing.T, d *rig.Daemon, result string, count float64) {
	t.Helper()
	rig.Until(t, "callbacks to be "+result, func() bool { return d.Metric("pushd_callbacks_total", `result="`+result+`"`) >= count })
}

func TestCallbackOutlastsKill(t *testing.T) {
	t.Parallel()
	var restarted atomic.Bool
	host := startDLRHost(t, func(_ http.ResponseWriter, r *http.Request) {
		if !restarted.Load() {
			<-r.Context().Done()
		}
	})
	d, _ := startWithDLRHosts(t, host)
	id := sendsmsIDs(t, d, host.asks(1, "/%I/%d"))[0]
	host.wait(1)
	d.Kill()
	restarted.Store(true)
	d.Restart()

	waitCallbackResults(t, d, "sent", 1)
	if got := host.seen(); len(got) < 2 || got[len(got)-1] != "/"+id+"/1" {
		t.Errorf("the host got %q", got)
	}
}

func TestCallbackIsRetriedOnlyWhenThatMayHelp(t *testing.T) {
	t.Parallel()
	var tries atomic.Int32
	elsewhere := startDLRHost(t, nil)
	host := startDLRHost(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/moved":
			http.Redirect(w, r, "http://"+elsewhere.addr, http.StatusFound)
		case r.URL.Path == "/gone":
			w.WriteHeader(http.StatusNotFound)
		case tries.Add(1) == 1:
			w.WriteHeader(http.StatusBadGateway)
		}
	})
	d, _ := startWithDLRHosts(t, host, elsewhere)
	for _, path := range []string{"/moved?key=hush", "/gone?key=hush", "/busy?key=hush"} {
		sendsmsIDs(t, d, host.asks(1, path))
	}
	waitCallbackResults(t, d, "dropped", 2)
	waitCallbackResults(t, d, "sent", 1)
	d.Stop()

	want := []string{"/busy?key=hush", "/busy?key=hush", "/gone?key=hush", "/moved?key=hush"}
	if got := slices.Sorted(slices.Values(host.seen())); !slices.Equal(got, want) {
		t.Errorf("the host got %q", got)
	}
	if got := elsewhere.seen(); len(got) > 0 {
		t.Errorf("the redirect was followed: %q", got)
	}
	if log := d.Output(); !strings.Contains(log, "a callback failed") || strings.Contains(log, "hush") {
		t.Error("the log should tell of a failure, without its URL")
	}
}

func TestHangingCallbackHostHoldsUpNothingElse(t *testing.T) {
	t.Parallel()
	hanging := startDLRHost(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	healthy := startDLRHost(t, nil)
	d, smsc := startWithDLRHosts(t, hanging, healthy)

	// More reports than one host's workers and their queues hold.
	const requests, each = 3, 100
	var numbers []string
	for i := range each {
		numbers = append(numbers, strconv.Itoa(1000+i))
	}
	for range requests {
		sendsmsIDs(t, d, "to="+strings.Join(numbers, "+")+"&"+hanging.asks(9, "/"))
	}
	hanging.wait(1)
	sendsmsIDs(t, d, healthy.asks(9, "/%d"))

	smsc.WaitArrivals(requests*each + 1)
	if got := healthy.wait(2); !slices.Equal(got, []string{"/8", "/1"}) {
		t.Errorf("the healthy host got %q", got)
	}
	if tried := len(hanging.seen()); tried >= requests*each {
		t.Errorf("the others waited for %d tries at the hanging host", tried)
	}
}

func TestPublishersCallbackGoesOnlyToAllowedHosts(t *testing.T) {
	t.Parallel()
	allowed, other := startDLRHost(t, nil), startDLRHost(t, nil)
	d, _ := startWithDLRHosts(t, allowed)
	_, otherPort, _ := strings.Cut(other.addr, ":")
	for i, authority := range []string{other.addr, allowed.addr + "@" + other.addr, "127.0.0.1:%I", allowed.addr} {
		push := notification(t, "n-"+strconv.Itoa(i), handset, rig.OneSegment)
		if strings.Contains(authority, "%I") {
			push.ID = otherPort
		}
		push.Callback = &bus.Callback{Kind: sendsms.CallbackKind, URL: "http://" + authority + "/%I", Data: []byte(`{"mask":1}`)}
		d.Publish(push)
		d.WaitEvent(push.ID, bus.Delivered)
	}
	// Events are read in order, and stopping waits for requests under way.
	allowed.wait(1)
	d.Stop()
	if got, stray := allowed.seen(), other.seen(); !slices.Equal(got, []string{"/n-3"}) || len(stray) > 0 {
		t.Errorf("the allowed host got %q, and the other %q", got, stray)
	}
}
