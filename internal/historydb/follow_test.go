//go:build unix

package historydb_test

import (
	"bytes"
	"context"
	"errors"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
)

// wantEachOnce is for pushes that were all delivered.
func wantEachOnce(s *site, h *instance, pushes int) {
	s.t.Helper()
	h.caughtUp()
	delivered := len(h.all(query{State: bus.Delivered, Limit: historydb.MaxLimit}))
	events, counted := s.integer("SELECT count(*) FROM pushd_events"), s.integer("SELECT CAST(sum(pushes) AS BIGINT) FROM pushd_counts")
	if delivered != pushes || counted != pushes || events != 2*pushes {
		s.t.Errorf("of %d pushes, %d are delivered and %d counted, with %d events", pushes, delivered, counted, events)
	}
}

func TestInstancesThatComeAndGoStoreEachEventOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.maxBytes = 4 << 20 // for small batches, and terms that move
		instances := []*instance{s.start(), s.start(), s.start()}
		var first []bus.Event
		for round := range 6 {
			first = append(first, s.deliver(100)[0])
			instances[round%3].stop()
			instances[round%3] = s.start()
		}
		for _, h := range instances {
			wantEachOnce(s, h, 600)
		}
		for _, e := range first {
			instances[1].want(query{SMSCID: e.SMSCIDs[1], To: e.To}, e.ID)
		}
		if gaps := instances[2].caughtUp().Gaps; len(gaps) > 0 || s.integer("SELECT count(*) FROM pushd_terms WHERE run > 0") == 0 {
			t.Errorf("there are gaps, %v, or no terms have moved", gaps)
		}
	})
}

func TestEvictedEventsAreToldAsAGap(t *testing.T) {
	for name, keep := range map[string]uint64{"some": 4, "all": 0} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, s *site) {
				h := s.start()
				s.deliver(1)
				h.caughtUp()
				h.stop()
				s.deliver(5)
				evicted := time.Now()
				s.store(s.next(), s.next(), s.next(), s.next())
				s.evictAllBut(keep)

				h = s.start()
				coverage, missed := h.caughtUp(), 14-keep
				if len(coverage.Gaps) != 1 || coverage.Gaps[0].Events != missed || coverage.Gaps[0].From.After(evicted) || coverage.Gaps[0].Until.Before(evicted) {
					t.Fatalf("the coverage is %+v", coverage)
				}
				rig.Until(t, "the warning", func() bool { return strings.Contains(h.logged(), "evicted") })
				if !strings.Contains(coverage.String(), "evicted") || h.metric("pushd_history_missed_events_total") != float64(missed) || len(h.all(query{})) != 1+int(keep) {
					t.Errorf("%s, with %d pushes", coverage, len(h.all(query{})))
				}
			})
		})
	}
}

func TestAStreamThatIsMadeAnewIsReadFromItsStart(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		h := s.start()
		s.deliver(3)
		h.caughtUp()
		h.stop()
		rig.Must(t, s.backend.JetStream().DeleteStream(t.Context(), bus.StreamStatus))
		s.createStream()
		s.deliver(5)
		h = s.start()
		wantEachOnce(s, h, 8)
		if gaps := h.caughtUp().Gaps; len(gaps) != 1 {
			t.Errorf("the gaps are %v", gaps)
		}
	})
}

// cutStream is one stream before and after a power cut, when its sequences are used again.
type cutStream struct {
	historydb.Stream
	created time.Time
}

func (c cutStream) State(ctx context.Context, stream string) (store.State, error) {
	state, err := c.Stream.State(ctx, stream)
	state.Created = c.created
	return state, err
}

func TestSequencesThatAreUsedAgainAreRead(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stream = cutStream{s.backend, time.Now()}
		h := s.start()
		s.deliver(3)
		h.caughtUp()
		h.stop()
		rig.Must(t, s.backend.JetStream().DeleteStream(t.Context(), bus.StreamStatus))
		s.createStream()
		s.deliver(5)
		wantEachOnce(s, s.start(), 8)
	})
}

func TestGivingWayEndsWithAQuestion(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	var waiting atomic.Uint64
	s.giveWay = func(unread uint64, _ time.Duration) bool {
		waiting.Store(unread)
		return true
	}
	h := s.start()
	rig.Until(t, "the first round", func() bool { return h.metric("pushd_history_bytes") > 0 })
	s.deliver(3)
	rig.Until(t, "it to give way", func() bool { return waiting.Load() > 0 })
	if stored := h.metric("pushd_history_events_total"); stored > 0 {
		t.Error("it has read the events all the same")
	}
	wantEachOnce(s, h, 3)
}

func (in *instance) waitUntilDown() {
	in.t.Helper()
	rig.Until(in.t, "the failure", func() bool { return strings.Contains(in.logged(), "unavailable") })
	if in.metric("pushd_history_up") != 0 {
		in.t.Error("the metric says that the history is up")
	}
}

func TestADeadPostgresIsCaughtUpWith(t *testing.T) {
	t.Parallel()
	server := peers.StartPostgres(t)
	s := siteWithBus(t, server.NewDatabase(t))
	running := s.start()
	s.deliver(20)
	running.caughtUp()
	server.Crash()
	s.deliver(30)
	late := s.start()
	for _, h := range []*instance{running, late} {
		h.waitUntilDown()
		if _, err := h.Search(t.Context(), query{}); !errors.Is(err, historydb.ErrUnavailable) {
			t.Errorf("a search gives %v", err)
		}
	}
	rig.Until(t, "the metric", func() bool { return running.metric("pushd_history_behind_events") == 60 })
	server.Restart(t)
	wantEachOnce(s, late, 50)
	rig.Until(t, "the recovery", func() bool { return strings.Contains(running.logged(), "works again") })
	if running.metric("pushd_history_up") != 1 || strings.Count(running.logged(), "unavailable") != 1 {
		t.Error("the failure must be logged once, and then be over")
	}
}

func TestASilentDatabaseDoesNotHoldUpAStop(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	defer listener.Close()
	h := siteWithBus(t, "postgres://pushd@"+listener.Addr().String()+"/pushd?connect_timeout=100000").start()
	conn, err := listener.Accept()
	rig.Must(t, err)
	defer conn.Close()
	var stopped atomic.Bool
	go func() {
		h.stop()
		stopped.Store(true)
	}()
	rig.Until(t, "the stop", stopped.Load)
}

func TestALockedFileIsSearchedAndSaysThatItIsBehind(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	h := s.start()
	s.deliver(1)
	h.caughtUp()
	lock, err := s.connect().Begin()
	rig.Must(t, err)
	_, err = lock.Exec("UPDATE pushd_state SET version = version")
	rig.Must(t, err)
	s.deliver(2)
	h.waitUntilDown()
	page, err := h.Search(t.Context(), query{})
	if err != nil || len(page.Pushes) != 1 || page.Coverage.Behind != 4 && !page.Coverage.BusAway {
		t.Errorf("got %+v, %v", page, err)
	}
	rig.Must(t, lock.Rollback())
	wantEachOnce(s, h, 3)
}

func TestACorruptFileIsLeftAlone(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	damaged := bytes.Repeat([]byte("not a database "), 1000)
	rig.Must(t, os.WriteFile(s.file(), damaged, 0o600))
	h := s.start()
	h.waitUntilDown()
	if _, err := h.Search(t.Context(), query{}); !errors.Is(err, historydb.ErrUnavailable) || !bytes.Equal(s.files(), damaged) {
		t.Errorf("the file was changed, or a search gives %v", err)
	}
}

func TestALaterSchemaIsRefusedAndUntouched(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		h := s.start()
		s.deliver(1)
		h.caughtUp()
		s.integer("UPDATE pushd_state SET version = 2 RETURNING version")
		s.deliver(1)
		for _, h := range []*instance{h, s.start()} {
			h.waitUntilDown()
			_, searchErr := h.Search(t.Context(), query{})
			_, eraseErr := h.Erase(t.Context(), numbered(1, time.Time{}).To)
			for _, err := range []error{searchErr, eraseErr} {
				if !errors.Is(err, historydb.ErrUnavailable) || !strings.Contains(err.Error(), "schema version 2") {
					t.Errorf("got %v", err)
				}
			}
		}
		if s.integer("SELECT version FROM pushd_state") != 2 || s.integer("SELECT count(*) FROM pushd_pushes") != 1 {
			t.Error("the database was changed")
		}
	})
}

// heldStream gives no page until it is let go.
type heldStream struct {
	historydb.Stream
	release chan struct{}
}

func (h heldStream) Page(ctx context.Context, stream string, q store.Query) ([]store.Record, error) {
	select {
	case <-h.release:
	case <-ctx.Done():
	}
	return h.Stream.Page(ctx, stream, q)
}

func TestASearchDoesNotWaitForTheFirstBatch(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	held := heldStream{s.backend, make(chan struct{})}
	s.stream = held
	s.deliver(1)
	h := s.start()
	page, err := h.Search(t.Context(), query{})
	if err != nil || page.Coverage.Behind != 2 && !page.Coverage.BusAway {
		t.Errorf("got %+v, %v", page, err)
	}
	close(held.release)
	wantEachOnce(s, h, 1)
}
