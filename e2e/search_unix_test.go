//go:build unix

package e2e

import (
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestInstancesShareAPostgresThatWasDownAtTheirStart(t *testing.T) {
	t.Parallel()
	postgres, smsc := peers.StartPostgres(t), rig.StartSMSC(t, smpptest.Config{})
	url := strings.Replace(postgres.NewDatabase(t), "pushd@", "pushd:sesame@", 1)
	postgres.Crash()
	daemons := rig.StartDaemons(t, 2, rig.Settings{"NATS_URL": rig.StartCluster(t, 1).URL(), "SMSC_ADDR": smsc.Addr(), "SMSC_RECEIPTS": "none", "HISTORY": url})
	d := daemons[0]
	publishNumbered(t, d, 0, 30)
	d.WaitFinal(30)
	expectRun(t, d.Ctl("search"), 1, "unavailable")
	expectRun(t, d.Ctl("status", "never"), 1, "older pushes were not searched")
	d.WaitOutput("the history database is unavailable")
	if d.Metric("pushd_history_up") != 0 {
		t.Error("the metric says that the history is up")
	}

	postgres.Restart(t)
	publishNumbered(t, d, 30, 30)
	for _, instance := range daemons {
		rig.Until(t, "the recovery", func() bool { return strings.Contains(instance.Output(), "works again") })
	}
	expectWholeHistory(t, d, 60)
	postgres.Crash()
	for _, instance := range daemons {
		instance.Stop()
		if strings.Contains(instance.Output(), "sesame") {
			t.Error("the log has the password")
		}
	}
}
