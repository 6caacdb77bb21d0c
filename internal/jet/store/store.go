// Package store is the daemon's access to JetStream: its own streams, writes
// and reads in batches, and feeds that hold what they pull until it is
// acknowledged.
package store

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Store is safe for concurrent use.
type Store struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	log     *slog.Logger
	replies *replyBox
	held    heldSet
	waiting waitingState

	crashedBefore time.Time // zero after a clean stop
}

// New returns a store on conn. It changes nothing on the server.
func New(conn *nats.Conn, log *slog.Logger) (*Store, error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	replies, err := newReplyBox(conn)
	if err != nil {
		return nil, err
	}
	return &Store{conn: conn, js: js, log: log, replies: replies}, nil
}

// Conn returns the connection.
func (s *Store) Conn() *nats.Conn { return s.conn }

// JetStream returns the JetStream API on the connection.
func (s *Store) JetStream() jetstream.JetStream { return s.js }

// Run keeps held deliveries from being redelivered and follows the waiting
// stream, until ctx ends.
func (s *Store) Run(ctx context.Context) {
	var group sync.WaitGroup
	group.Go(func() { Every(ctx, holdInterval, s.held.extend) })
	group.Go(func() { Every(ctx, surveyInterval, func() { s.survey(ctx) }) })
	group.Wait()
}

// Trouble logs a failure that the caller will try again, and pauses. It
// reports whether ctx still runs.
func (s *Store) Trouble(ctx context.Context, doing string, err error) bool {
	if ctx.Err() != nil {
		return false
	}
	s.log.Warn("the bus is failing; trying again", "doing", doing, "error", err)
	select {
	case <-time.After(250 * time.Millisecond):
		return true
	case <-ctx.Done():
		return false
	}
}

// Every calls do at once and then at each interval, until ctx ends.
func Every(ctx context.Context, interval time.Duration, do func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		do()
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}
