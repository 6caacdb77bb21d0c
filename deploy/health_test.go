package deploy_test

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestTheImagesHealthCheck(t *testing.T) {
	command := regexp.MustCompile(`HEALTHCHECK .* CMD \["/usr/bin/(\w+)", "(.*)"\]`).FindStringSubmatch(read(t, "Dockerfile"))
	if command == nil {
		t.Fatal("the Dockerfile has no health check")
	}
	check := func(addr string) rig.Result {
		return rig.Run(t, command[1], rig.Settings{"HTTP_ADDR": addr, "HTTP_USERS": "mmsc:secret"}, nil, command[2])
	}

	addr := rig.ReserveAddr(t)
	if result := check(addr); result.Code != 1 {
		t.Errorf("with no daemon: %+v", result)
	}
	rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": rig.StartSMSC(t, smpptest.Config{}).Addr(), "SMSC_SYSTEM_ID": "mmsc", "HTTP_ADDR": addr, "HTTP_USERS": "mmsc:secret"})
	for _, host := range []string{"127.0.0.1", "0.0.0.0", ""} {
		if result := check(strings.Replace(addr, "127.0.0.1", host, 1)); result.Code != 0 {
			t.Errorf("with a daemon on %q: %+v", host, result)
		}
	}

	ill := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "the queue does not answer", http.StatusServiceUnavailable)
	}))
	defer ill.Close()
	if result := check(ill.Listener.Addr().String()); result.Code != 1 || !strings.Contains(result.Stderr, "the queue does not answer") {
		t.Errorf("with an ill daemon: %+v", result)
	}
}

func TestTheHealthCheckFollowsTheListenerToTLS(t *testing.T) {
	certificates := peers.NewCertificates(t)
	settings := rig.Settings{
		"SMSC_ADDR": rig.StartSMSC(t, smpptest.Config{}).Addr(), "SMSC_SYSTEM_ID": "mmsc", "HTTP_ADDR": rig.ReserveAddr(t),
		"HTTP_TLS_CERT": certificates.ServerCertFile, "HTTP_TLS_KEY": certificates.ServerKeyFile,
	}
	rig.StartDaemon(t, settings)
	if result := rig.Run(t, "pushd", settings, nil, "--health"); result.Code != 0 {
		t.Errorf("%+v", result)
	}
}
