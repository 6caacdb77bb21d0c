package daemon_test

import (
	"context"
	"log/slog"
	"testing"

	"go.uber.org/goleak"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/daemon"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestRunAndStopLeaveNoGoroutine(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	smsc, err := smpptest.Start(smpptest.Config{})
	rig.Must(t, err)
	defer smsc.Close()
	for name, value := range map[string]string{
		"DATA_DIR": t.TempDir(), "NATS_URL": "", "NATS_LISTEN": "127.0.0.1:0", "HTTP_ADDR": "127.0.0.1:0",
		"SMSCS": "", "SMSC_ADDR": smsc.Addr(), "SMSC_BIND": "pair",
	} {
		t.Setenv("PUSHD_"+name, value)
	}
	cfg, _, err := config.Source{}.Load()
	rig.Must(t, err)
	ctx, stop := context.WithTimeout(t.Context(), rig.Timeout)
	defer stop()
	d, err := daemon.Open(ctx, cfg, slog.New(slog.DiscardHandler))
	rig.Must(t, err)
	ended := make(chan error, 1)
	go func() { ended <- d.Run(ctx) }()

	client, err := bus.NewClient(d.Conn())
	rig.Must(t, err)
	watcher, err := client.Watch(ctx, bus.Filter{})
	rig.Must(t, err)
	_, err = client.Publish(ctx, bus.Push{To: "+447700900123", Body: rig.Notification(t, "t", rig.TwoSegments)})
	rig.Must(t, err)
	for _, want := range []bus.State{bus.Submitted, bus.Delivered} {
		if event, err := watcher.Next(ctx); err != nil || event.State != want {
			t.Errorf("got %+v, %v; want %s", event, err, want)
		}
	}
	watcher.Stop()
	stop()
	rig.Must(t, <-ended)
}
