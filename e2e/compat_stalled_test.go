package e2e

import (
	"bytes"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	phones "github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/smpp/smpptest"
)

// stalledFolder is what the release left when it was killed in a stall, under
// keptSettings with both accounts down. In order, it was given "lane", "spaced"
// with spacedHeader, which stalled it, "swelling" with swellingCallback, and
// ordinary and deferred pushes behind those.
const stalledFolder = "format-1-stalled.zip"

func TestStalledFolderIsDelivered(t *testing.T) {
	t.Parallel()
	folder, note := unpackKeptFolder(t, filepath.Join(keptFolders, stalledFolder))
	smsc := rig.StartSMSC(t, smpptest.Config{})
	settings := keptSettings(folder, smsc.Addr(), rig.ReserveAddr(t))
	d := rig.StartDaemon(t, settings)
	// "spaced" is for the dead account, so it must be written again to wait.
	awaitEmptyQueue(t, d)
	d.WaitEvent("behind-0", bus.Delivered)
	late := rig.StartSMSC(t, smpptest.Config{Addr: settings["SMSC_DOWN_ADDR"]})
	d.WaitFinal(len(note.Bodies))
	awaitNoWork(t, d)

	expectHistory(t, d, "swelling", bus.Rejected)
	delete(note.Bodies, "swelling")
	arrivals := slices.Concat(smsc.Arrivals(), late.Arrivals())
	for id, body := range note.Bodies {
		expectHistory(t, d, id, bus.Submitted, bus.Delivered)
		if !slices.ContainsFunc(arrivals, func(a *phones.Arrival) bool { return bytes.Equal(a.Push.Body, body) }) {
			t.Errorf("%s did not arrive as it was published", id)
		}
	}
	if len(arrivals) != len(note.Bodies) {
		t.Errorf("%d pushes arrived, want %d", len(arrivals), len(note.Bodies))
	}
	d.Stop()
}
