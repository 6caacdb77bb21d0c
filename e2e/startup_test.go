package e2e

import (
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestStartsAndTakesPublishesWhileTheSMSCIsDown(t *testing.T) {
	t.Parallel()
	// The port stays ours, and hangs up on everyone until the SMSC is "up".
	smsc := rig.StartSMSC(t, smpptest.Config{})
	gate, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	defer gate.Close()
	var up atomic.Bool
	go func() {
		for {
			client, err := gate.Accept()
			if err != nil {
				return
			}
			if up.Load() {
				go relayTo(smsc.Addr(), client)
			} else {
				client.Close()
			}
		}
	}()
	d := rig.StartDaemon(t, rig.Settings{"SMSC_ADDR": gate.Addr().String()})
	expect := func(path string, want int) {
		t.Helper()
		if status, body := d.Get(path); status != want {
			t.Errorf("%s answers %d %q, want %d", path, status, body, want)
		}
	}
	d.Publish(notification(t, "early", handset, rig.TwoSegments))
	expect("/healthz", http.StatusOK)
	expect("/readyz", http.StatusServiceUnavailable)
	if binds := d.Metric("pushd_binds_up"); binds != 0 {
		t.Errorf("pushd_binds_up is %v", binds)
	}

	up.Store(true)
	d.WaitEvent("early", bus.Delivered)
	expect("/readyz", http.StatusOK)
	rig.Until(t, "the metrics to count the push", func() bool {
		return d.Metric("pushd_binds_up") == 1 && d.Metric("pushd_segments_total", `status="ESME_ROK"`) == 2 &&
			d.Metric("pushd_pushes_total", `state="submitted"`, `type="M-Notification.ind"`) == 1
	})
	if _, page := d.Get("/metrics"); strings.Contains(page, handset[1:]) || strings.Contains(page, `"early"`) {
		t.Error("the metrics name a handset or a push")
	}
	d.Stop()
}

func relayTo(address string, client net.Conn) {
	defer client.Close()
	upstream, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() {
		defer upstream.Close()
		_, _ = io.Copy(upstream, client) // ends with either side
	}()
	_, _ = io.Copy(client, upstream) // likewise
}

// expectRun checks a program's exit code, and that it printed each text.
func expectRun(t *testing.T, got rig.Result, code int, texts ...string) {
	t.Helper()
	if got.Code != code {
		t.Errorf("want exit code %d: %+v", code, got)
	}
	for _, text := range texts {
		if !strings.Contains(got.Stdout+got.Stderr, text) {
			t.Errorf("want %q in %+v", text, got)
		}
	}
}

func TestDaemonCommandLine(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(t.TempDir(), "data")
	smsc := rig.StartSMSC(t, smpptest.Config{})
	run := func(settings rig.Settings, args ...string) rig.Result {
		all := rig.Settings{"DATA_DIR": folder, "NATS_LISTEN": "127.0.0.1:0", "HTTP_ADDR": "127.0.0.1:0"}
		maps.Copy(all, settings)
		return rig.Run(t, "pushd", all, nil, args...)
	}
	expectRun(t, run(nil), 1, "PUSHD_SMSC_ADDR", "--sandbox")
	expectRun(t, run(rig.Settings{"SMSC_ADR": smsc.Addr()}, "--check"), 1, "did you mean PUSHD_SMSC_ADDR?")
	expectRun(t, run(rig.Settings{"SMSC_ADDR": smsc.Addr()}, "--check"), 0, "valid")
	expectRun(t, run(rig.Settings{"SMSC_ADDR": smsc.Addr(), "SMSC_DCS": "0"}), 1, "PUSHD_SMSC_DCS")
	expectRun(t, run(rig.Settings{"SMSC_ADDR": smsc.Addr(), "HISTORY": "postgres://db.example/pushd?sslmode=maybe"}, "--check"), 1, "PUSHD_HISTORY", "sslmode")
	unknown := run(rig.Settings{"SMSC_ADDR": smsc.Addr(), "SMSC_PORT": "2775"}, "--check")
	expectRun(t, unknown, 1, "did you mean PUSHD_SMSC_ADDR?")
	if strings.Contains(unknown.Stdout+unknown.Stderr, "valid") {
		t.Errorf("an unknown name is called valid: %+v", unknown)
	}
	expectRun(t, run(nil, "--version"), 0, "pushd ")
	expectRun(t, run(nil, "--sandbx"), 2, "--help")
	expectRun(t, run(nil, "sandbox"), 2, "--help")
	help := run(rig.Settings{"MAX_SEGMENTS": "wrong"}, "--help")
	for _, setting := range config.Settings() {
		line := setting.Name
		if setting.Default != "" {
			line += " (default " + setting.Default + ")"
		}
		expectRun(t, help, 0, line+"\n")
	}
	if _, err := os.Stat(folder); err == nil || smsc.Stats().Connections > 0 {
		t.Error("one of these created the data folder or dialled the SMSC")
	}
}

func TestSecondDaemonIsRefusedTheFolderAndThePorts(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	for name, taken := range map[string]string{
		"DATA_DIR":    d.Settings["DATA_DIR"],
		"NATS_LISTEN": strings.TrimPrefix(d.NATSURL, "nats://"),
		"HTTP_ADDR":   strings.TrimPrefix(d.HTTPURL, "http://"),
	} {
		settings := maps.Clone(d.Settings)
		settings["DATA_DIR"] = t.TempDir()
		settings[name] = taken
		expectRun(t, rig.Run(t, "pushd", settings, nil), 1, "PUSHD_"+name, taken)
	}
	d.Publish(notification(t, "n", handset, rig.OneSegment))
	d.WaitEvent("n", bus.Delivered)
}

func TestTokenGuardsTheBus(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{"NATS_TOKEN": "open-sesame"})
	send := []string{"send", "--to", handset, "--location", "http://mmsc.example/1"}
	for _, token := range []string{"", "wrong"} {
		expectRun(t, rig.Run(t, "pushctl", rig.Settings{"NATS_URL": d.NATSURL, "NATS_TOKEN": token}, nil, send...), 1, "Authorization Violation", "PUSHD_NATS_TOKEN")
	}
	expectRun(t, d.Ctl(send...), 0, "submitted")
	if d.Stop(); strings.Contains(d.Output(), "open-sesame") {
		t.Error("the log holds the token")
	}
}

func TestStreamOfALaterFormatIsRefused(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, nil)
	queue := d.Stream(bus.StreamQueue).Config
	queue.Metadata["pushd.format"] = strconv.Itoa(bus.Format + 1)
	_, err := d.JetStream().UpdateStream(rig.Context(t), queue)
	rig.Must(t, err)
	d.Stop()
	expectPrinted(t, rig.Run(t, "pushd", d.Settings, nil), 1, "a later pushd")
}
