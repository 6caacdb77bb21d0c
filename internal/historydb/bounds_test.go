//go:build unix

package historydb_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/testing/rig"
)

func TestOldPushesAreDropped(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		old, young := numbered(1, time.Now().Add(-5*time.Hour)), numbered(2, time.Now().Add(-time.Hour))
		s.stream = cutStream{s.backend, time.Now().Add(-24 * time.Hour)}
		h := s.start()
		s.store(old, young, ended(old, bus.Delivered, ""))
		h.caughtUp()
		h.want(query{}, young.ID, old.ID)
		h.stop()

		s.maxAge = 2 * time.Hour
		h = s.start()
		rig.Until(t, "the old push to go", func() bool { return len(h.all(query{})) == 1 })
		s.store(old)
		since := h.caughtUp().Since
		h.want(query{}, young.ID)
		h.want(query{ID: old.ID})
		wantAgreement(h, "")
		if !since.After(old.Published) || since.After(young.Published) {
			t.Errorf("it says that it reaches back to %v", since)
		}
		if s.integer("SELECT count(*) FROM pushd_events WHERE recipient = '"+old.To+"'") > 0 {
			t.Error("the late event of the old push is still there")
		}
	})
}

// storeBulky stores pushes of about 2 KiB each, and returns the last.
func (s *site) storeBulky(count int) bus.Event {
	events := make([]bus.Event, count)
	for i := range events {
		events[i] = s.next()
		events[i].Detail, events[i].Type, events[i].From = strings.Repeat("d", 500), strings.Repeat("t", 500), strings.Repeat("f", 500)
	}
	s.store(events...)
	return events[count-1]
}

func TestTheSizeIsBoundedWithinOneMinute(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.maxBytes = 2 << 20
		h := s.start()
		s.storeBulky(1100)
		h.caughtUp()
		h.stop()

		s.maxBytes = 1 << 20
		h = s.start()
		last := s.storeBulky(500)
		h.caughtUp()
		rig.Until(t, "the bound", func() bool {
			return h.metric("pushd_history_bytes") <= 1<<20 && (s.url != "" || s.integer("SELECT page_count * 4096 FROM pragma_page_count") <= 1<<20)
		})
		h.stop()
		s.maxBytes = 1 << 30 // so that nothing is dropped between the looks
		h = s.start()
		kept := h.all(query{Limit: historydb.MaxLimit})
		oldest := kept[len(kept)-1]
		if len(kept) < 200 || len(kept) > 600 || kept[0].ID != last.ID || oldest.Published.Sub(h.caughtUp().Since) < -time.Millisecond {
			t.Errorf("it keeps %d pushes, from %s to %s, and %s", len(kept), oldest.ID, kept[0].ID, h.caughtUp())
		}
		h.want(query{ID: oldest.ID}, oldest.ID)
		h.want(query{ID: "push-1"})
		wantAgreement(h, "")
	})
}

func TestTheTermsOfDroppedPushesGoToo(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.maxBytes = 1 << 20
		h := s.start()
		for n := range 200 {
			s.store(numbered(n, s.next().Published.Add(-5*time.Hour)))
		}
		h.caughtUp()
		h.stop()
		if s.integer("SELECT count(*) FROM pushd_runs") < 2 {
			t.Fatal("no terms have left the recent run")
		}
		s.maxAge = time.Hour
		s.start()
		rig.Until(t, "empty tables", func() bool {
			return s.integer(`SELECT (SELECT count(*) FROM pushd_terms) + (SELECT count(*) FROM pushd_events) + (SELECT count(*) FROM pushd_counts) +
				(SELECT count(*) FROM pushd_classes) + (SELECT count(*) FROM pushd_runs WHERE id > 0)`) == 0
		})
	})
}

func TestTheDiskIsLeftToTheBus(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	h := s.start()
	s.deliver(1)
	h.caughtUp()
	s.free.Store(100 << 20)
	refused := s.deliver(1)[0]
	h.waitUntilDown()
	rig.Until(t, "the metric", func() bool { return h.metric("pushd_history_behind_events") == 2 })
	h.want(query{}, "push-1")
	if !strings.Contains(h.logged(), "PUSHD_DISK_RESERVE") || bytes.Contains(s.files(), []byte(refused.To)) {
		t.Error("it wrote on, or did not name the setting")
	}
	s.free.Store(1 << 30)
	wantEachOnce(s, h, 2)
}

func TestTheFilesArePrivate(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	s.folder = filepath.Join(s.folder, "odd ?#% name")
	s.start().caughtUp()
	files, err := os.ReadDir(s.folder)
	rig.Must(t, err)
	for _, file := range files {
		info, err := file.Info()
		rig.Must(t, err)
		if info.Mode() != 0o600 || !strings.HasPrefix(file.Name(), "pushd.") {
			t.Errorf("%s has the mode %v", file.Name(), info.Mode())
		}
	}
	if len(files) != 3 {
		t.Errorf("the files are %v", files)
	}
}

func TestTheFileStopsGrowingAtTheDisksSpareRoom(t *testing.T) {
	t.Parallel()
	const file, keptForTheBus = 100 << 20, 72 << 20
	s := newSite(t, "")
	engine, err := s.engine()
	rig.Must(t, err)
	writer, readers := engine.Pools()
	defer writer.Close()
	defer readers.Close()
	rig.Must(t, engine.Prepare())
	_, err = s.connect().Exec(fmt.Sprintf("PRAGMA synchronous = off; PRAGMA page_size = 65536; CREATE TABLE filler AS SELECT zeroblob(%d)", file))
	rig.Must(t, err)
	allowedWith := func(spare uint64) (used, allowed int64) {
		s.free.Store(keptForTheBus + spare)
		used, allowed, err := engine.Usage(t.Context())
		rig.Must(t, err)
		return used, allowed
	}
	if used, allowed := allowedWith(2 * file); allowed <= used {
		t.Errorf("with room to spare, %d of %d octets may stay", allowed, used)
	}
	if used, allowed := allowedWith(0); allowed >= used || allowed < used*9/10 {
		t.Errorf("on a full disk, %d of %d octets may stay", allowed, used)
	}
}
