// Package receipt matches delivery receipts to pushes, and gives each accepted
// push its verdict: delivered, failed, expired or unknown, or another attempt.
//
// An accepted segment has a record in the tracking stream, under the network's id
// for it. A receipt is stored and answered first, and matched afterwards by
// whichever instance takes it; if its record is not there yet, it waits.
package receipt

import (
	"context"
	"log/slog"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/roster"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// Tracker is safe for concurrent use.
type Tracker struct {
	cfg       *config.Config
	store     *store.Store
	history   history.Log
	roster    *roster.Roster
	cancelled func(*job.Job) bool
	log       *slog.Logger
	live      atomic.Pointer[liveSettings]
	arrivals  chan arrival
	recent    recent
	// firstEvent is the oldest sequence in the status stream, at the last look.
	firstEvent atomic.Uint64
}

// liveSettings is what a reload can change.
type liveSettings struct {
	retry    config.Waits
	accounts map[string]*account
}

// account is a bearer that has receipts.
type account struct {
	bearer.Receipts
	terms   bearer.Terms
	name    string
	metrics *metrics.Account
	log     *slog.Logger

	mu             sync.Mutex
	lastKey        string
	lastSubmission string
}

// NewTracker returns a tracker for those of the bearers that have receipts.
func NewTracker(cfg *config.Config, bearers []bearer.Bearer, log history.Log, members *roster.Roster, cancelled func(*job.Job) bool) *Tracker {
	t := &Tracker{
		cfg: cfg, store: log.Store, history: log, roster: members, cancelled: cancelled, log: log.Reporter.Log,
		arrivals: make(chan arrival, 8192),
	}
	t.live.Store(&liveSettings{accounts: map[string]*account{}})
	t.Reconfigure(cfg, bearers)
	return t
}

// Reconfigure takes the settings of a reload, one reload at a time. An account that is
// gone is still known, since its last pushes and receipts may be under way.
func (t *Tracker) Reconfigure(cfg *config.Config, bearers []bearer.Bearer) {
	next := &liveSettings{retry: cfg.Retry, accounts: maps.Clone(t.accounts())}
	for _, b := range bearers {
		if receipts := b.Receipts(); receipts != nil {
			next.accounts[b.Name()] = &account{
				Receipts: receipts, terms: receipts.Terms(), name: b.Name(),
				metrics: t.history.Reporter.Metrics.Account(b.Name()), log: t.log.With("smsc", b.Name()),
			}
		}
	}
	t.live.Store(next)
}

func (t *Tracker) accounts() map[string]*account { return t.live.Load().accounts }

// matchWindow is how long a receipt waits for its record. The record may have to
// wait for another instance to take over from one that has died.
func (a *account) matchWindow() time.Duration { return a.Lead() + store.AckWait + 5*time.Second }

// Run stores, matches and times out receipts until ctx ends. The bearers must
// have stopped by then. Writes under way have until finish ends.
func (t *Tracker) Run(ctx, finish context.Context) {
	var group sync.WaitGroup
	group.Go(func() { t.storeArrivals(finish) })
	group.Go(func() {
		feed := store.Feed{Stream: store.StreamReceipts, Subject: store.SubjectReceipts, Prefetch: 16}
		t.store.Consume(ctx, feed, func(batch []*store.Delivery) { t.matchStored(finish, batch) })
	})
	group.Go(func() {
		s := sweeper{Tracker: t}
		loop.Every(ctx, time.Second, func() { t.store.Warn(ctx, "timing out receipts", s.sweep(ctx, finish)) })
	})
	group.Go(func() {
		loop.Every(ctx, time.Second, func() { t.store.Warn(ctx, "following the events", t.noteFirstEvent(ctx)) })
	})
	<-ctx.Done()
	close(t.arrivals)
	group.Wait()
}

func (t *Tracker) noteFirstEvent(ctx context.Context) error {
	state, err := t.store.State(ctx, bus.StreamStatus)
	if err == nil {
		t.firstEvent.Store(state.FirstSeq)
	}
	return err
}
