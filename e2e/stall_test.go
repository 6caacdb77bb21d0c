package e2e

import (
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const (
	stalledGauge = "pushd_stalled_seconds"
	stalledAfter = 30 // seconds
)

// The daemons share one test because a stall takes half a minute to show. Those
// that only wait begin first, so they have waited longer than the stalled ones.
func TestOnlyAStallFailsReadiness(t *testing.T) {
	needsLongOrRace(t)
	t.Parallel()
	waiting := startWaitingDaemons(t)
	type stall struct {
		d    *rig.Daemon
		end  func()
		says string
	}
	stalls := map[string]stall{}
	for name, cause := range map[string]func(*testing.T, *rig.Daemon) func(){"paused consumers": pauseQueue, "refused events": refuseEvents} {
		d, _ := start(t, smpptest.Config{}, nil)
		expectNextDelivered(t, d, "before")
		stalls[name] = stall{d, cause(t, d), "stalled"}
	}
	busy := startBesideBusyAccount(t)
	stalls["paused consumers beside a busy account"] = stall{busy, pauseQueue(t, busy), "stalled"}
	full, _ := start(t, smpptest.Config{}, rig.Settings{"QUEUE_MAX_BYTES": "64KiB"})
	stalls["no room to wait"] = stall{full, fillWaiting(t, full), "PUSHD_QUEUE_MAX_BYTES"}
	for _, s := range stalls {
		s.d.Publish(notification(t, "held", handset, rig.OneSegment))
	}

	for name, s := range stalls {
		rig.Until(t, name+" to count as a stall", func() bool { return s.d.Metric(stalledGauge) >= stalledAfter+3 })
		status, body := s.d.Get("/readyz")
		if status != http.StatusServiceUnavailable || !strings.Contains(body, s.says) {
			t.Errorf("%s: /readyz answers %d %s", name, status, body)
		}
		status, body = s.d.Get("/healthz")
		if status != http.StatusOK {
			t.Errorf("%s, which no restart mends: /healthz answers %d %s", name, status, body)
		}
	}
	for name, d := range waiting {
		if !isReadyAndMoving(d) {
			t.Errorf("%s is no stall, but /readyz fails or %s is %v", name, stalledGauge, d.Metric(stalledGauge))
		}
	}

	for _, s := range stalls {
		s.end()
	}
	for name, s := range stalls {
		s.d.WaitEvent("held", bus.Delivered)
		rig.Until(t, "readiness after "+name, func() bool { return isReadyAndMoving(s.d) })
	}
}

func isReadyAndMoving(d *rig.Daemon) bool {
	status, _ := d.Get("/readyz")
	return status == http.StatusOK && d.Metric(stalledGauge) == 0
}

// startWaitingDaemons returns daemons whose pushes stand still for a good reason.
func startWaitingDaemons(t *testing.T) map[string]*rig.Daemon {
	// More than an instance prefetches, so that some stay on the bus.
	const count = 500

	slowRate, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSC_RATE": "0.01"}) // one in 100 s
	slowRate.Publish(tallyPushes(t, "n", "+4477", count)...)
	smsc.WaitArrivals(1)

	slowSMSC, smsc := start(t, everyTime(smpptest.Action{Delay: time.Hour}), rig.Settings{"SMSC_RESPONSE_TIMEOUT": "1h"})
	slowSMSC.Publish(tallyPushes(t, "n", "+4477", count)...)
	smsc.WaitArrivals(1)

	deadAccount, _ := start(t, smpptest.Config{}, rig.Settings{"SMSCS": "live,dead", "SMSC_DEAD_ADDR": rig.ReserveAddr(t), "SMSC_DEAD_PREFIXES": "358"})
	deadAccount.Publish(tallyPushes(t, "n", "+35850", count)...)
	awaitEmptyQueue(t, deadAccount)

	deferring, _ := start(t, smpptest.Config{}, nil)
	deferring.Publish(deferredByDoubling(t, "n", 10*time.Minute, 4)...)
	awaitEmptyQueue(t, deferring)

	return map[string]*rig.Daemon{"a slow rate": slowRate, "a slow SMSC": slowSMSC, "a dead second account": deadAccount, "deferring": deferring}
}

// startBesideBusyAccount returns a daemon with an idle account, and one whose lane keeps it busy.
func startBesideBusyAccount(t *testing.T) *rig.Daemon {
	d, smsc := start(t, smpptest.Config{}, rig.Settings{"SMSCS": "idle,busy", "SMSC_BUSY_RATE": "0.01", "SMSC_BUSY_PREFIXES": "358"})
	pushes := tallyPushes(t, "n", "+35850", 10)
	for i := range pushes {
		pushes[i].NotBefore = time.Now().Add(time.Second)
	}
	d.Publish(pushes...)
	awaitEmptyQueue(t, d)
	smsc.WaitArrivals(1)
	return d
}

// fillWaiting defers more than there is room for.
func fillWaiting(t *testing.T, d *rig.Daemon) (empty func()) {
	for i := 0; d.Stream(store.StreamWaiting).State.Bytes < 64<<10; i++ {
		push := notification(t, "deferred"+strconv.Itoa(i), handset, 1000)
		push.NotBefore = time.Now().Add(time.Hour)
		d.Publish(push)
		awaitEmptyQueue(t, d)
	}
	rig.Until(t, "the last pull to end", func() bool {
		consumer, err := d.JetStream().Consumer(rig.Context(t), bus.StreamQueue, store.ConsumerName(bus.SubjectSubmit))
		rig.Must(t, err)
		return consumer.CachedInfo().NumWaiting == 0
	})
	return func() {
		waiting, err := d.JetStream().Stream(rig.Context(t), store.StreamWaiting)
		rig.Must(t, err)
		rig.Must(t, waiting.Purge(rig.Context(t)))
	}
}

// pauseQueue pauses the queue's consumers, as an operator can.
func pauseQueue(t *testing.T, d *rig.Daemon) (resume func()) {
	queue, err := d.JetStream().Stream(rig.Context(t), bus.StreamQueue)
	rig.Must(t, err)
	var paused []string
	names := queue.ConsumerNames(rig.Context(t))
	for name := range names.Name() {
		_, err := queue.PauseConsumer(rig.Context(t), name, time.Now().Add(time.Hour))
		rig.Must(t, err)
		paused = append(paused, name)
	}
	rig.Must(t, names.Err())
	return func() {
		for _, name := range paused {
			_, err := queue.ResumeConsumer(rig.Context(t), name)
			rig.Must(t, err)
		}
	}
}

// refuseEvents makes the status stream full, and has it refuse more.
func refuseEvents(t *testing.T, d *rig.Daemon) (restore func()) {
	update := func(config jetstream.StreamConfig) {
		_, err := d.JetStream().UpdateStream(rig.Context(t), config)
		rig.Must(t, err)
	}
	status := d.Stream(bus.StreamStatus)
	full := status.Config
	full.Discard, full.MaxMsgs = jetstream.DiscardNew, int64(status.State.Msgs)
	update(full)
	return func() { update(status.Config) }
}
