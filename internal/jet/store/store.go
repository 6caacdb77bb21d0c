// Package store is the delivery core's access to its streams: writes and reads
// in batches, retries by the kind of error, and feeds whose messages are held
// under a lease.
package store

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/loop"
)

const (
	retryPause     = 250 * time.Millisecond
	repairInterval = 5 * time.Second
)

// Store is safe for concurrent use.
type Store struct {
	Backend
	// WroteWaiting, if set, is told of each write to the waiting stream. The record
	// has no time.
	WroteWaiting func(Record)

	log     *slog.Logger
	waiting waitingState

	mu    sync.Mutex
	feeds []*attachment

	// wroteAt is when the last write that a quorum confirmed was begun.
	wroteAt atomic.Pointer[time.Time]
	missing chan struct{} // asks for a repair
}

// New returns a store. It changes nothing on the server.
func New(backend Backend, log *slog.Logger) *Store {
	return &Store{Backend: backend, log: log, missing: make(chan struct{}, 1)}
}

// Run renews the leases, follows the waiting stream and makes deleted streams
// again, until ctx ends.
func (s *Store) Run(ctx context.Context) {
	var group sync.WaitGroup
	group.Go(func() { s.keepLeases(ctx) })
	group.Go(func() { s.keepStreams(ctx) })
	group.Go(func() {
		loop.Every(ctx, surveyInterval, func() { s.Warn(ctx, "counting waiting pushes", s.survey(ctx)) })
	})
	group.Wait()
}

// keepStreams also looks at intervals, because a write to a deleted stream gets
// no error where someone subscribes to its subject.
func (s *Store) keepStreams(ctx context.Context) {
	ticker := time.NewTicker(repairInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-s.missing:
		case <-ctx.Done():
			return
		}
		err := s.Repair(ctx)
		s.Warn(ctx, "checking the streams", err)
		loop.Sleep(ctx, retryPause)
	}
}

// Warn logs a failure of the bus that the caller will try again. It does nothing
// for a nil error, or once ctx has ended.
func (s *Store) Warn(ctx context.Context, doing string, err error) {
	if err == nil || ctx.Err() != nil {
		return
	}
	s.log.Warn("the bus is failing; trying again", "doing", doing, "error", err)
	if errors.Is(err, ErrMissing) {
		select {
		case s.missing <- struct{}{}:
		default:
		}
	}
}

// backOff is Warn and a pause.
func (s *Store) backOff(ctx context.Context, doing string, err error) {
	s.Warn(ctx, doing, err)
	loop.Sleep(ctx, retryPause)
}

// Retry calls do until it succeeds. It fails only when ctx ends, so do must be
// something that the bus can always do in the end, such as a read.
func (s *Store) Retry(ctx context.Context, doing string, do func() error) error {
	for {
		err := do()
		if err == nil {
			return nil
		}
		s.backOff(ctx, doing, err)
		if ctx.Err() != nil {
			return errors.Join(ctx.Err(), err)
		}
	}
}
