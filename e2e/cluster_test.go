package e2e

import (
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestLongClusterLosesItsLeaderAndAnInstance(t *testing.T) {
	needsLong(t)
	t.Parallel()
	pushes := ledgerPushes(t, "c", 10_000, 0)
	at := interruptEvenly(t, 1, 2*len(pushes))
	smsc := rig.StartSMSC(t, smpptest.Config{Script: at.script})
	cluster := rig.StartCluster(t, 3)
	daemons := rig.StartDaemons(t, 2, rig.Settings{
		"NATS_URL": cluster.URL(), "NATS_REPLICAS": "3", "SMSC_ADDR": smsc.Addr(), "SMSC_SYSTEM_ID": "pushd",
	})
	survivor := daemons[0]
	if replicas := survivor.Stream(bus.StreamQueue).Config.Replicas; replicas != 3 {
		t.Fatalf("the queue has %d replicas", replicas)
	}
	smsc.WaitFor(func(s smpptest.Stats) bool { return s.Bound == 2 })
	survivor.Publish(pushes...)

	at.do(func() {
		cluster.Leader(bus.StreamQueue).Kill()
		daemons[1].Kill()
	})
	ledgerAllEnd(t, survivor, pushes, bus.Delivered)
	checkInvariants(t, survivor, invariant.Run{Pushes: promised(pushes), MaxRepeats: len(daemons) * repeatsPerBind}, smsc)
	t.Logf("%d pushes: %d segments repeated", len(pushes), ledgerRepeats(t, pushes, smsc))
	survivor.Stop()
}

func TestLongNATSRestartsUnderTheDaemon(t *testing.T) {
	needsLong(t)
	t.Parallel()
	const window = 10
	pushes := ledgerPushes(t, "r", 10_000, 3)
	at := interruptEvenly(t, 2, 2*len(pushes))
	cluster := rig.StartCluster(t, 1)
	d, smsc := start(t, smpptest.Config{Script: at.script}, rig.Settings{"NATS_URL": cluster.URL()})
	d.Publish(pushes...)

	node := cluster.Nodes[0]
	for _, stop := range []func(){func() { node.Stop() }, func() { node.Kill() }} {
		at.do(stop)
		d.WaitOutput("lost the NATS server")
		node.Restart()
	}
	d.WaitIdle()
	repeats := ledgerRepeats(t, pushes, smsc)
	if repeats > 2*window {
		t.Errorf("%d segments were repeated", repeats)
	}
	t.Logf("%d pushes: %d segments repeated", len(pushes), repeats)
	ledgerAllEnd(t, d, pushes, bus.Delivered)
	checkInvariants(t, d, invariant.Run{Pushes: promised(pushes), MaxRepeats: 2 * window}, smsc)
	d.Stop()
}
