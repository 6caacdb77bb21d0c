// Package receipt matches delivery receipts to pushes, and gives each accepted
// push its verdict: delivered, failed, expired or unknown.
//
// An accepted segment has a record in the tracking stream, under the SMSC's id
// for it. A receipt is stored and answered first, and matched afterwards by
// whichever instance takes it; if its record is not there yet, it waits.
package receipt

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// Tracker is safe for concurrent use.
type Tracker struct {
	cfg      *config.Config
	store    *store.Store
	reporter report.Reporter
	accounts map[string]*account
	arrivals chan arrival
	recent   recent
}

type account struct {
	*config.Account
	metrics *metrics.Account
	log     *slog.Logger
	// matchWindow is how long a receipt waits for its record: as long as its
	// push can take to be sent and answered.
	matchWindow time.Duration

	mu      sync.Mutex
	lastKey string
}

// NewTracker returns a tracker for the accounts in cfg.
func NewTracker(cfg *config.Config, s *store.Store, reporter report.Reporter) *Tracker {
	t := &Tracker{cfg: cfg, store: s, reporter: reporter, accounts: map[string]*account{}, arrivals: make(chan arrival, 8192)}
	for _, a := range cfg.Accounts {
		pacing := time.Duration(float64(cfg.MaxSegments*a.Binds) / float64(a.Rate) * float64(time.Second))
		t.accounts[a.Name] = &account{
			Account: a, metrics: reporter.Metrics.Account(a.Name), log: reporter.Log.With("smsc", a.Name),
			matchWindow: 2*a.ResponseTimeout + pacing + 10*time.Second,
		}
	}
	return t
}

// Run stores, matches and times out receipts until ctx ends. The links must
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
		store.Every(ctx, time.Second, func() { s.sweep(ctx, finish) })
	})
	<-ctx.Done()
	close(t.arrivals)
	group.Wait()
}
