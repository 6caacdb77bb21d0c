// Package historydb keeps the searchable history of pushes, in SQLite or PostgreSQL.
//
// It follows the status stream, and stores its place there in the same transaction as
// the events. Nothing on the delivery path waits for it.
package historydb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pushd/pushd/internal/jet/store"
)

const answerTimeout = 10 * time.Second

// Stream is what the history needs of [store.Streams].
type Stream interface {
	State(ctx context.Context, stream string) (store.State, error)
	At(ctx context.Context, stream string, sequence uint64) (record store.Record, found bool, err error)
	Page(ctx context.Context, stream string, query store.Query) ([]store.Record, error)
}

// Options is what a history is made of.
type Options struct {
	Engine   Engine
	Stream   Stream
	MaxAge   time.Duration
	MaxBytes int64
	Log      *slog.Logger
	Registry prometheus.Registerer
	// Dial, if set, gives a national number the country that the settings name.
	Dial func(number string) string
	// GiveWay, if set, says whether unread events should wait on in the stream. A question
	// to the history overrides it.
	GiveWay func(unread uint64, waited time.Duration) bool
}

// History is safe for concurrent use. A nil History answers [ErrOff].
type History struct {
	Options
	dialect         Dialect
	writer, readers *sql.DB
	bounds          bounds
	metrics         metrics
	wake            chan struct{} // asks the follower to look at the stream now

	mu       sync.Mutex
	progress progress
	changed  chan struct{} // closed when progress is replaced
}

// progress is how the follower's last round ended.
type progress struct {
	position
	hasSchema bool
	err       error
}

// New does not touch the database. Run must follow.
func New(options Options) *History {
	h := &History{
		Options: options, dialect: options.Engine.Dialect(), bounds: boundsFor(options.MaxAge, options.MaxBytes),
		metrics: newMetrics(options.Registry), wake: make(chan struct{}, 1), changed: make(chan struct{}),
	}
	h.writer, h.readers = options.Engine.Pools()
	return h
}

// Run follows the stream until ctx ends, and then closes the database.
func (h *History) Run(ctx context.Context) {
	h.follow(ctx)
	err := errors.Join(h.readers.Close(), h.writer.Close())
	if err != nil {
		h.Log.Warn("closing the history database", "error", err)
	}
}

func (h *History) report(p progress) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.progress = p
	close(h.changed)
	h.changed = make(chan struct{})
}

// await returns the progress once it is enough, or when ctx ends.
func (h *History) await(ctx context.Context, enough func(progress) bool) progress {
	for {
		h.mu.Lock()
		p, changed := h.progress, h.changed
		h.mu.Unlock()
		if enough(p) || ctx.Err() != nil {
			return p
		}
		select {
		case h.wake <- struct{}{}:
		default:
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (h *History) awaitSchema(ctx context.Context) error {
	p := h.await(ctx, func(p progress) bool { return p.hasSchema || p.err != nil })
	switch {
	case p.hasSchema:
		return nil
	case p.err != nil:
		return asUnavailable(p.err)
	}
	return asUnavailable(ctx.Err())
}

// answer runs the reads of a query, and returns what they could not have seen.
func (h *History) answer(ctx context.Context, query Query, read func(*transaction) error) (coverage Coverage, err error) {
	if h == nil {
		return Coverage{}, ErrOff
	}
	err = query.Check()
	if err != nil {
		return Coverage{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	err = h.awaitSchema(ctx)
	if err != nil {
		return Coverage{}, err
	}
	look := h.catchUp
	if query.Cursor != "" { // new events are mostly of new pushes, which come first
		look = h.lookAtStream
	}
	stream := look(ctx)
	err = h.read(ctx, func(tx *transaction) error {
		err := tx.loadState()
		if err != nil {
			return err
		}
		coverage, err = tx.coverage(stream)
		if err != nil {
			return err
		}
		return read(tx)
	})
	return coverage, asUnavailable(err)
}

func asUnavailable(err error) error {
	if err == nil || errors.Is(err, ErrBadQuery) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}
