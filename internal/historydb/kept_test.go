//go:build unix

package historydb_test

import (
	"archive/zip"
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
)

const keptHistories = "../../testdata/folders/history"

var keepAs = flag.String("keep-history", "", "write this version's history to a kept folder of this name, such as schema-2.zip")

// A kept history is never too old.
const keptFor = 200 * 365 * 24 * time.Hour

func keptEvent(n int) bus.Event {
	return numbered(n, time.Date(2026, 12, 1, 0, 0, n, 0, time.UTC))
}

func writeKeptHistory(t *testing.T, path string) {
	s := siteWithBus(t, "")
	s.maxAge = keptFor
	h := s.start()
	s.store(keptEvent(1), keptEvent(2), keptEvent(3), ended(keptEvent(1), bus.Failed, bus.Undeliverable))
	_, err := h.Erase(t.Context(), keptEvent(3).To)
	rig.Must(t, err)
	h.caughtUp()
	h.stop()
	file, err := os.Create(path)
	rig.Must(t, err)
	archive := zip.NewWriter(file)
	rig.Must(t, archive.AddFS(os.DirFS(s.folder)))
	rig.Must(t, archive.Close())
	rig.Must(t, file.Close())
}

func TestKeptHistoriesOpenWhole(t *testing.T) {
	t.Parallel()
	if *keepAs != "" {
		writeKeptHistory(t, filepath.Join(keptHistories, *keepAs))
	}
	paths, err := filepath.Glob(filepath.Join(keptHistories, "*.zip"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no kept history: %v", err)
	}
	for _, path := range paths {
		archive, err := zip.OpenReader(path)
		rig.Must(t, err)
		defer archive.Close()
		s := siteWithBus(t, "")
		s.maxAge = keptFor
		rig.Must(t, os.CopyFS(s.folder, archive))
		h := s.start()
		failed, open, erased := keptEvent(1), keptEvent(2), keptEvent(3)
		s.store(ended(open, bus.Delivered, ""), ended(erased, bus.Delivered, ""))
		h.caughtUp()
		h.want(query{}, open.ID, failed.ID)
		h.want(query{To: failed.To, State: bus.Failed}, failed.ID)
		h.want(query{SMSCID: open.SMSCIDs[1], State: bus.Delivered}, open.ID)
		trail, err := h.Events(t.Context(), query{})
		if err != nil || len(trail.Events) != 4 {
			t.Errorf("%s has the events %+v: %v", path, trail.Events, err)
		}
	}
}
