//go:build unix

package historydb_test

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/historydb/postgres"
	"github.com/pushd/pushd/internal/historydb/sqlite"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
)

// shared is the server of the tests that do not stop it.
var shared struct {
	sync.Mutex
	server *peers.Postgres
}

func TestMain(m *testing.M) {
	code := m.Run()
	if shared.server != nil {
		shared.server.Remove()
	}
	os.Exit(code)
}

func newDatabase(t testing.TB) string {
	shared.Lock()
	defer shared.Unlock()
	if shared.server == nil {
		shared.server = peers.NewPostgres(t)
	}
	return shared.server.NewDatabase(t)
}

// site is a stream and a database, which outlast the histories that run on them.
type site struct {
	t      testing.TB
	stream historydb.Stream
	*testBus
	url, folder string // one of them
	maxAge      time.Duration
	maxBytes    int64
	free        atomic.Uint64 // on the disk
	dial        func(string) string
	giveWay     func(unread uint64, waited time.Duration) bool
}

func newSite(t testing.TB, url string) *site {
	s := &site{t: t, url: url, maxAge: 30 * 24 * time.Hour, maxBytes: 10 << 30}
	if url == "" {
		s.folder = t.TempDir()
	}
	s.free.Store(math.MaxInt64)
	return s
}

func siteWithBus(t *testing.T, url string) *site {
	s := newSite(t, url)
	s.testBus = startBus(t)
	s.stream = s.backend
	return s
}

// onBoth runs a test on SQLite and on PostgreSQL.
func onBoth(t *testing.T, test func(*testing.T, *site)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(t, siteWithBus(t, ""))
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		test(t, siteWithBus(t, newDatabase(t)))
	})
}

func (s *site) file() string { return filepath.Join(s.folder, sqlite.FileName) }

func (s *site) engine() (historydb.Engine, error) {
	if s.url != "" {
		return postgres.New(s.url, s.maxBytes)
	}
	free := func(string) (uint64, error) { return s.free.Load(), nil }
	return sqlite.New(sqlite.Options{Folder: s.folder, MaxBytes: s.maxBytes, Reserve: 64 << 20, FreeSpace: free})
}

// connect opens the database as an operator's own tool would.
func (s *site) connect() *sql.DB {
	driver, name := "pgx", s.url
	if s.url == "" {
		driver, name = "sqlite", s.file()+"?_pragma=busy_timeout(60000)"
	}
	db, err := sql.Open(driver, name)
	rig.Must(s.t, err)
	s.t.Cleanup(func() { db.Close() })
	return db
}

func (s *site) integer(query string) (value int) {
	s.t.Helper()
	db := s.connect()
	defer db.Close()
	rig.Must(s.t, db.QueryRow(query).Scan(&value))
	return value
}

// files returns all that SQLite has on the disk.
func (s *site) files() (content []byte) {
	for _, suffix := range []string{"", "-wal"} {
		data, err := os.ReadFile(s.file() + suffix)
		if !os.IsNotExist(err) {
			rig.Must(s.t, err)
		}
		content = append(content, data...)
	}
	return content
}

// instance is a running history.
type instance struct {
	*historydb.History
	t        testing.TB
	registry *prometheus.Registry
	stop     func()

	mu  sync.Mutex
	log strings.Builder
}

func (s *site) start() *instance {
	engine, err := s.engine()
	rig.Must(s.t, err)
	in := &instance{t: s.t, registry: prometheus.NewRegistry()}
	in.History = historydb.New(historydb.Options{
		Engine: engine, Stream: s.stream, MaxAge: s.maxAge, MaxBytes: s.maxBytes, Log: slog.New(slog.NewTextHandler(in, nil)), Registry: in.registry, GiveWay: s.giveWay, Dial: s.dial,
	})
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { in.Run(ctx) })
	in.stop = func() {
		cancel()
		running.Wait()
	}
	s.t.Cleanup(func() {
		in.stop()
		if s.t.Failed() {
			s.t.Log(in.logged())
		}
	})
	return in
}

func (in *instance) Write(line []byte) (int, error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.log.Write(line)
}

func (in *instance) logged() string {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.log.String()
}

func (in *instance) metric(name string) float64 {
	families, err := in.registry.Gather()
	rig.Must(in.t, err)
	for _, family := range families {
		if family.GetName() == name {
			return cmp.Or(family.Metric[0].GetGauge().GetValue(), family.Metric[0].GetCounter().GetValue())
		}
	}
	in.t.Fatalf("there is no metric %s", name)
	return 0
}

func (in *instance) caughtUp() (coverage historydb.Coverage) {
	in.t.Helper()
	rig.Until(in.t, "the history to catch up", func() bool {
		page, err := in.Search(in.t.Context(), historydb.Query{Limit: 1})
		coverage = page.Coverage
		return err == nil && coverage.Behind == 0 && !coverage.BusAway
	})
	return coverage
}

// all returns the pushes of every page.
func (in *instance) all(query historydb.Query) (pushes []historydb.Push) {
	in.t.Helper()
	for first := true; first || query.Cursor != ""; first = false {
		page, err := in.Search(in.t.Context(), query)
		rig.Must(in.t, err)
		pushes, query.Cursor = append(pushes, page.Pushes...), page.Next
	}
	return pushes
}

func (in *instance) want(query historydb.Query, ids ...string) {
	in.t.Helper()
	var got []string
	for _, push := range in.all(query) {
		got = append(got, push.ID)
	}
	if !slices.Equal(got, ids) {
		in.t.Errorf("%+v finds %q, want %q", query, got, ids)
	}
}

// numbered is the submitted event of the nth push of a test.
func numbered(n int, published time.Time) bus.Event {
	return bus.Event{
		ID: fmt.Sprint("push-", n), Origin: "mmsc", To: fmt.Sprintf("+4477%08d", n*7919%100_000_000), From: "MMSC", State: bus.Submitted,
		Published: published, Time: published, Attempt: 1, SMSC: "uk", Segments: 2, SMSCIDs: []string{fmt.Sprint("a", n), fmt.Sprint("b", n)},
		Type: "M-Notification.ind", TransactionID: fmt.Sprint("t", n),
	}
}

func ended(e bus.Event, state bus.State, reason bus.Reason) bus.Event {
	e.State, e.Reason, e.Final = state, reason, true
	return e
}
