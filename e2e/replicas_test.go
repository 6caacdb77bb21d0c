package e2e

import (
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func wantReplicas(t *testing.T, d *rig.Daemon, want int) {
	t.Helper()
	for _, name := range []string{
		bus.StreamQueue, bus.StreamStatus,
		store.StreamWaiting, store.StreamReceipts, store.StreamTracking, store.StreamCancels, store.StreamFailed,
	} {
		if got := d.Stream(name).Config.Replicas; got != want {
			t.Errorf("%s has %d replicas; want %d", name, got, want)
		}
	}
}

func TestReplicasChangeOnlyWhenAskedFor(t *testing.T) {
	t.Parallel()
	cluster, smsc := rig.StartCluster(t, 3), rig.StartSMSC(t, smpptest.Config{})
	settings := rig.Settings{"NATS_URL": cluster.URL(), "SMSC_ADDR": smsc.Addr(), "SMSC_SYSTEM_ID": "pushd", "NATS_REPLICAS": "3"}
	first := rig.StartDaemon(t, settings)
	first.Stop()
	for _, name := range []string{bus.StreamQueue, store.StreamFailed} {
		rig.Must(t, first.JetStream().DeleteStream(rig.Context(t), name))
	}

	// These two make the missing streams, and update the status stream.
	delete(settings, "NATS_REPLICAS")
	settings["STATUS_MAX_EVENTS"] = "5000"
	unset := rig.StartDaemons(t, 2, settings)
	wantReplicas(t, unset[0], 3)
	if got := unset[0].Stream(bus.StreamStatus).Config.MaxMsgs; got != 5000 {
		t.Errorf("the status stream keeps %d events", got)
	}

	settings["NATS_REPLICAS"] = "1"
	wantReplicas(t, rig.StartDaemon(t, settings), 1)
}

// An update cannot be made conditional, so one that repeats the replicas that it
// read would undo another instance's change.
func TestStartWithoutReplicasUpdatesNoStreamNeedlessly(t *testing.T) {
	t.Parallel()
	d, _ := start(t, smpptest.Config{}, rig.Settings{"NATS_URL": rig.StartCluster(t, 1).URL()})
	wantReplicas(t, d, 1)
	updates, err := d.Conn.SubscribeSync("$JS.API.STREAM.UPDATE.*")
	rig.Must(t, err)
	rig.Must(t, d.Conn.Flush())

	rig.StartDaemon(t, d.Settings)

	rig.Must(t, d.Conn.Flush())
	count, _, err := updates.Pending()
	if err != nil || count > 0 {
		t.Errorf("%d streams were updated: %v", count, err)
	}
}
