package e2e

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

func TestKeptFoldersAreDelivered(t *testing.T) {
	t.Parallel()
	archives, err := filepath.Glob(filepath.Join(keptFolders, "*.zip"))
	if err != nil || len(archives) == 0 {
		t.Fatalf("no kept folder: %v", err)
	}
	for _, archive := range archives {
		if filepath.Base(archive) == stalledFolder {
			continue // it holds other pushes, and has its own test
		}
		t.Run(filepath.Base(archive), func(t *testing.T) { deliverKeptFolder(t, archive) })
	}
}

func unpackKeptFolder(t *testing.T, archive string) (string, keptNote) {
	files, err := zip.OpenReader(archive)
	rig.Must(t, err)
	defer files.Close()
	var note keptNote
	rig.Must(t, json.Unmarshal([]byte(files.Comment), &note))
	folder := t.TempDir()
	rig.Must(t, os.CopyFS(folder, files))
	// As if pushd had been down for just longer than the pushes wait.
	redateFolder(t, folder, time.Since(note.Written)-2*keptWait)
	return folder, note
}

func deliverKeptFolder(t *testing.T, archive string) {
	folder, note := unpackKeptFolder(t, archive)
	smsc := rig.StartSMSC(t, smpptest.Config{})
	d := rig.StartDaemon(t, keptSettings(folder, smsc.Addr(), smsc.Addr()))
	for _, id := range []string{keptTrackedID, keptHalfSentID} {
		if id == keptHalfSentID {
			d.WaitEvent("half-sent", bus.Submitted)
		}
		smsc.SendReceipt(&smpptest.Submit{ID: id, Bind: smpptest.Bind{SystemID: "up"}}, smpptest.Receipt{})
	}
	d.WaitFinal(8)
	d.WaitIdle()

	sent := []bus.State{bus.Submitted, bus.Delivered}
	for _, id := range []string{"queued", "lane", "deferred", "tracked", "done"} {
		expectHistory(t, d, id, sent...)
	}
	expectHistory(t, d, "half-sent", bus.Retrying, bus.Submitted, bus.Delivered)
	expectHistory(t, d, "cancelled", bus.Cancelled)
	expectHistory(t, d, "failed", bus.Failed)
	submits := smsc.Submits()
	isMissingSegment := func(s *smpptest.Submit) bool { return bytes.Equal(s.Message.ShortMessage, note.MissingSegment) }
	if len(submits) != 4 || !slices.ContainsFunc(submits, isMissingSegment) {
		t.Errorf("got %d submits; want three pushes, and the half-sent one's missing segment as it first was", len(submits))
	}

	expectRun(t, d.Ctl("replay", "failed"), 0)
	arrivals := smsc.WaitArrivals(4)
	for _, id := range []string{"queued", "lane", "deferred", "failed"} {
		arrived := false
		for _, arrival := range arrivals {
			arrived = arrived || bytes.Equal(arrival.Push.Body, note.Bodies[id])
		}
		if !arrived {
			t.Errorf("%s did not arrive as it was published", id)
		}
	}
	d.Stop()
}
