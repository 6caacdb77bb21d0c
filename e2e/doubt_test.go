package e2e

import (
	"net"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// startUnanswered returns once an SMSC has taken the push "n" and has not answered.
// The push is deferred, so that it comes from a lane, unless it is to come from the queue.
func startUnanswered(t *testing.T, fromQueue bool, settings rig.Settings) (*rig.Daemon, *rig.SMSC) {
	t.Helper()
	settings["SMSC_RESPONSE_TIMEOUT"] = "1h"
	d, smsc := start(t, everyTime(smpptest.Action{Reply: smpptest.Drop, NoReceipt: true}), settings)
	push := notification(t, "n", handset, rig.OneSegment)
	if !fromQueue {
		push.NotBefore = time.Now().Add(time.Second)
	}
	d.Publish(push)
	smsc.WaitArrivals(1)
	return d, smsc
}

// expectDoubt cancels "n", and checks that nobody is told that it was never sent.
func expectDoubt(t *testing.T, d *rig.Daemon) {
	t.Helper()
	rig.Until(t, "the cancel to be decided", func() bool {
		reply, err := d.Client.Cancel(rig.Context(t), "", "n")
		rig.Must(t, err)
		if reply.Cancelled {
			t.Fatalf("the SMSC has the push, but the cancel answers %+v", reply)
		}
		return reply.Result == bus.CancelTooLate
	})
	expectDetail(t, d.WaitEvent("n", bus.Unknown), bus.NoResponse, "it was cancelled")
}

func TestDoubtOutlastsADeletedConsumer(t *testing.T) {
	t.Parallel()
	for name, fromQueue := range map[string]bool{"queue": true, "lane": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, smsc := startUnanswered(t, fromQueue, rig.Settings{})
			deleteConsumers(t, d)
			d.WaitOutput("a consumer has been deleted")
			rig.Must(t, smsc.Close())
			expectDoubt(t, d)
		})
	}
}

func TestDoubtOutlastsAKill(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fromQueue bool
		restart   func(*rig.Daemon)
	}{
		"cancelled at once": {true, (*rig.Daemon).Restart},
		"and a clean stop":  {false, func(d *rig.Daemon) { d.Restart(); d.Stop(); d.Restart() }},
		"and another kill":  {true, func(d *rig.Daemon) { d.Restart(); d.Stop(); d.Restart(); d.Kill(); d.Restart() }},
		"and a new name":    {false, func(d *rig.Daemon) { d.Settings["SMSCS"] = "uk"; d.Restart() }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, smsc := startUnanswered(t, c.fromQueue, rig.Settings{})
			d.Kill()
			rig.Must(t, smsc.Close())
			d.Settings["SMSC_ADDR"] = silentAddr(t)
			c.restart(d)
			expectDoubt(t, d)
		})
	}
}

func TestCancelOfADeadInstancesPushNeedsNoLink(t *testing.T) {
	t.Parallel()
	d, smsc := startUnanswered(t, false, rig.Settings{"NATS_URL": rig.StartCluster(t, 1).URL()})
	d.Kill()
	rig.Must(t, smsc.Close())
	d.Restart()
	expectDoubt(t, d)
}

// silentAddr is that of an SMSC that never answers a bind, so that a start waits for it.
func silentAddr(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener.Addr().String()
}

func TestKillCastsNoDoubtOnADeadAccount(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{"SMSCS": "live,dead", "SMSC_DEAD_ADDR": rig.ReserveAddr(t), "SMSC_DEAD_PREFIXES": "358"})
	d.Publish(notification(t, "waiting", "+358501234567", rig.OneSegment))
	expectNextDelivered(t, d, "sent")
	awaitEmptyQueue(t, d)
	d.Kill()
	d.Restart()
	expectCancel(t, d, "", "waiting", bus.CancelInTime)
}
