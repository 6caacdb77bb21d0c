package httpapi

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/intake/pap"
	"github.com/pushd/pushd/internal/intake/refusal"
	"github.com/pushd/pushd/internal/intake/sendsms"
	"github.com/pushd/pushd/internal/observe/metrics"
)

func TestBusyIsRecordedUnderItsInterface(t *testing.T) {
	var log strings.Builder
	refusals := refusal.NewRecorder(metrics.New(nil).Registry, slog.New(slog.NewTextHandler(&log, nil)))
	server := &Server{Refusals: refusals, SendSMSBusy: sendsms.Busy, PAPBusy: pap.Busy}
	for path, at := range map[string]string{"/v1/pushes": "api", "/cgi-bin/sendsms": "sendsms", "/wappush": "pap", "/console/decode": "console", "": "other"} {
		log.Reset()
		answer := httptest.NewRecorder()
		server.Busy(answer, path)
		if answer.Code != http.StatusServiceUnavailable || !strings.Contains(log.String(), "interface="+at+" reason=busy") {
			t.Errorf("%q gets %d, and the log has %q", path, answer.Code, log.String())
		}
	}
}
