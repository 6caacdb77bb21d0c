package e2e

import (
	"flag"
	"net/http"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestLongNoHeaderBlockAffectsTheNextPush(t *testing.T) {
	needsLongOrRace(t)
	// Each check starts two daemons, so there are few, with many publishes in each.
	rig.Must(t, flag.Set("rapid.checks", strconv.Itoa(sized(2, 30))))
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		publishes := rapid.SliceOfN(rawPublishes, 25, 40).Draw(rt, "publishes")
		// The rig needs a testing.T, so each check is a subtest.
		passedUp := t.Run("link up", func(t *testing.T) { checkRawPublishes(t, publishes, true) })
		passedDown := t.Run("link down", func(t *testing.T) { checkRawPublishes(t, publishes, false) })
		if !passedUp || !passedDown {
			rt.Fatalf("passed with the link up: %v; with it down: %v", passedUp, passedDown)
		}
	})
}

func checkRawPublishes(t *testing.T, publishes []rawPublish, linkUp bool) {
	smsc := rig.StartSMSC(t, smpptest.Config{})
	settings := rig.Settings{"NATS_URL": startNATSWithLeastPayload(t), "SMSC_ADDR": smsc.Addr(), "SMSC_SOURCE_ADDR": "12345"}
	if !linkUp {
		settings["SMSC_ADDR"] = rig.ReserveAddr(t)
	}
	d := rig.StartDaemon(t, settings)
	stored := storeRawPublishes(t, d, publishes)
	later := notification(t, "later", handset, rig.OneSegment)
	later.NotBefore = time.Now().Add(time.Hour)
	d.Publish(notification(t, "next", handset, rig.OneSegment), later)
	awaitEmptyQueue(t, d)

	if !linkUp {
		expectFound(t, d, "next")
		d.Stop()
		d.Settings["SMSC_ADDR"] = smsc.Addr()
		d.Restart()
	}
	expectFound(t, d, "later")
	expectCancel(t, d, "", "later", bus.CancelInTime)
	rig.Until(t, strconv.Itoa(stored)+" raw publishes to end", func() bool { return len(rawEnds(d)) >= stored })
	d.WaitEvent("next", bus.Delivered)
	expectFound(t, d, "next")
	// The cancelled push may keep its place until it is due.
	rig.Until(t, "the others to stop waiting", func() bool { return d.Stream(store.StreamWaiting).State.Msgs <= 1 })

	expectHistory(t, d, "next", bus.Submitted, bus.Delivered)
	expectHistory(t, d, "later", bus.Cancelled)
	ends := map[bus.State]int{}
	for _, event := range rawEnds(d) {
		ends[event.State]++
	}
	arrived := tallyArrivals(t, smsc)[rawTransaction]
	if ends[bus.Delivered] != arrived || ends[bus.Rejected] != stored-arrived || len(rawEnds(d)) != stored {
		t.Errorf("%d were stored and %d arrived, but the final events are %v", stored, arrived, ends)
	}
}

// storeRawPublishes returns how many the queue took.
func storeRawPublishes(t *testing.T, d *rig.Daemon, publishes []rawPublish) (count int) {
	client := dialRaw(t, d.NATSURL)
	for _, publish := range publishes {
		for range publish.Copies {
			stored := client.publish(publish.encode(t))
			if stored {
				count++
			}
		}
	}
	return count
}

// rawEnds returns the final events of the raw publishes, whose ids may be
// shared, unreadable or assigned.
func rawEnds(d *rig.Daemon) []bus.Event {
	return slices.DeleteFunc(d.Events(""), func(e bus.Event) bool { return !e.Final || e.ID == "next" || e.ID == "later" })
}

func expectFound(t *testing.T, d *rig.Daemon, id string) {
	t.Helper()
	status, body := d.Get("/v1/pushes/" + id)
	if status != http.StatusOK {
		t.Fatalf("looking up %q: %d %s", id, status, body)
	}
}
