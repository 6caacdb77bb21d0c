package e2e

import (
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/jet/embedded"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/invariant"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

// Each of the long tests leaves pushes in a stopped daemon's folder, where they count as
// synced long ago, such that the next start moves them.

func TestLongPowerCutInASweepLosesNothing(t *testing.T) {
	needsLong(t)
	t.Parallel()
	d, pushes := startForPowerCut(t)
	expiring := notification(t, "expiring", handset, rig.OneSegment)
	expiring.Expires = time.Now().Add(time.Hour)
	d.Publish(pushes...)
	d.Publish(expiring) // a sweep goes only as far as an expired push
	awaitEmptyQueue(t, d)
	d.Stop()
	redateFolder(t, d.Settings["DATA_DIR"], -2*time.Hour)

	cutPowerInAMove(t, d.Settings, store.StreamWaiting)
	expectNoneLost(t, d.Settings, pushes)
}

func TestLongPowerCutInATimerMoveLosesNothing(t *testing.T) {
	needsLong(t)
	t.Parallel()
	d, pushes := startForPowerCut(t)
	for i := range pushes {
		pushes[i].NotBefore = time.Now().Add(90 * time.Minute)
	}
	d.Publish(pushes...)
	awaitEmptyQueue(t, d)
	d.Stop()
	redateFolder(t, d.Settings["DATA_DIR"], -80*time.Minute) // past their tier's time, and short of their own

	cutPowerInAMove(t, d.Settings, store.StreamWaiting)
	redateFolder(t, d.Settings["DATA_DIR"], -time.Hour)
	expectNoneLost(t, d.Settings, pushes)
}

func TestLongPowerCutOnTheWayToALaneLosesNothing(t *testing.T) {
	needsLong(t)
	t.Parallel()
	d, pushes := startForPowerCut(t)
	d.Stop()
	queueWithoutDaemon(t, d.Settings["DATA_DIR"], pushes)

	cutPowerInAMove(t, d.Settings, bus.StreamQueue)
	expectNoneLost(t, d.Settings, pushes)
}

func TestPowerCutUnderSyncAlwaysLosesNothing(t *testing.T) {
	t.Parallel()
	d := startTraced(t, rig.Settings{
		"SYNC": "always", "DATA_DIR": t.TempDir(), "SMSC_ADDR": rig.ReserveAddr(t), "SMSC_SOURCE_ADDR": "12345", "SMSC_RECEIPTS": "none",
	})
	pushes := ledgerPushes(t, "p", 50, 0)
	d.Publish(pushes...)
	d.cutPower()
	expectNoneLost(t, d.Settings, pushes)
}

// startForPowerCut returns a daemon whose SMSC is dead, and pushes that are
// padded to fill more than one of the server's 8 MB blocks.
func startForPowerCut(t *testing.T) (*rig.Daemon, []bus.Push) {
	const total = 12 << 20
	pushes := ledgerPushes(t, "p", 30_000, 0)
	padding := strconv.Quote(strings.Repeat("x", total/len(pushes)))
	for i := range pushes {
		pushes[i].Callback = &bus.Callback{Kind: "padding", URL: "http://127.0.0.1/", Data: []byte(padding)}
	}
	settings := rig.Settings{"SMSC_ADDR": rig.ReserveAddr(t), "SMSC_SOURCE_ADDR": "12345", "SMSC_RECEIPTS": "none", "SMSC_WINDOW": "100"}
	return rig.StartDaemon(t, settings), pushes
}

func queueWithoutDaemon(t *testing.T, folder string, pushes []bus.Push) {
	server, err := embedded.Start(&config.Config{DataDir: folder, NATS: config.NATS{Listen: "127.0.0.1:0"}}, slog.New(slog.DiscardHandler))
	rig.Must(t, err)
	defer server.Stop()
	conn, err := server.Connect()
	rig.Must(t, err)
	defer conn.Close()
	client, err := bus.NewClient(conn)
	rig.Must(t, err)
	for _, push := range pushes {
		_, err = client.Publish(rig.Context(t), push)
		rig.Must(t, err)
	}
}

// cutPowerInAMove starts a daemon, and cuts its power as soon as the server has
// unlinked the first block of the stream that the pushes are leaving.
func cutPowerInAMove(t *testing.T, settings rig.Settings, from string) {
	blocks, err := filepath.Glob(filepath.Join(settings["DATA_DIR"], "jetstream/*/streams", from, "msgs/*.blk"))
	rig.Must(t, err)
	if len(blocks) < 2 {
		t.Fatalf("%s has the blocks %q; the test needs two", from, blocks)
	}
	d := startTraced(t, settings)
	rig.Until(t, "the first block of "+from+" to be moved", func() bool {
		_, err := os.Stat(blocks[0])
		return os.IsNotExist(err)
	})
	dropped := d.cutPower()
	t.Logf("the cut dropped %d octets", dropped)
}

// expectNoneLost allows no repeat either. A cut may leave a push in both of its
// places, but nothing had been sent.
func expectNoneLost(t *testing.T, settings rig.Settings, pushes []bus.Push) {
	smsc := rig.StartSMSC(t, smpptest.Config{})
	settings["SMSC_ADDR"] = smsc.Addr()
	run := invariant.Run{Pushes: promised(pushes)}
	for i := range run.Pushes {
		run.Pushes[i].NotBefore = time.Time{} // the folder's times have been moved
	}
	checkInvariants(t, rig.StartDaemon(t, settings), run, smsc)
}
