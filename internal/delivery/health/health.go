// Package health notices when work is due, a link is up for it, and nothing moves.
// It looks at the streams and not at the code that should be moving them, so it sees
// a stall whatever the cause.
package health

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/roster"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
	"github.com/pushd/pushd/internal/loop"
)

const (
	// Limit is how long nothing may move. The work of an instance that has died
	// lies for half of it.
	Limit    = 2 * store.AckWait
	interval = 2 * time.Second
)

// Watch is safe for concurrent use.
type Watch struct {
	Store  *store.Store
	Roster *roster.Roster
	// Routing returns the accounts now in force, and how to tell whether some are up.
	Routing func() (routes route.Table, isUp func(route.Set) bool)
	Log     *slog.Logger

	mu     sync.Mutex
	fronts fronts
}

// Stall is work that does not move. The zero value means that there is none.
type Stall struct {
	Subject string
	For     time.Duration
}

// Stall returns the longest stall, if one has reached [Limit].
func (w *Watch) Stall() Stall {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.fronts.stall(time.Now())
}

// Cause says what is known of the cause of a stall.
func (w *Watch) Cause() string {
	if w.Store.WaitingFull() {
		return "waiting pushes have used up PUSHD_QUEUE_MAX_BYTES, so no new push is read"
	}
	return "the cause is not known"
}

// Run looks until ctx ends.
func (w *Watch) Run(ctx context.Context) {
	loop.Every(ctx, interval, func() {
		due, err := w.look(ctx)
		w.Store.Warn(ctx, "watching for a stall", err)
		if err != nil {
			return // what was due before still is
		}
		w.mu.Lock()
		w.fronts = w.fronts.next(due, time.Now())
		w.mu.Unlock()
		if stall := w.Stall(); stall.For > 0 {
			w.Log.Error("work is due and nothing moves", "subject", stall.Subject, "cause", w.Cause())
		}
	})
}

// look returns the key of the first message of each subject that should be moving.
func (w *Watch) look(ctx context.Context) (map[string]string, error) {
	due, links := map[string]string{}, w.links()
	for _, stream := range []string{bus.StreamQueue, store.StreamWaiting, store.StreamReceipts} {
		subjects, err := w.Store.Subjects(ctx, stream)
		if err != nil {
			return nil, err
		}
		for subject := range subjects {
			key, err := w.dueFront(ctx, stream, subject, links)
			if err != nil {
				return nil, err
			}
			if key != "" {
				due[subject] = key
			}
		}
	}
	return due, nil
}

// dueFront returns the key of a subject's first message, or "" if that has a reason to
// wait: its time has not come, its route is down, or an instance holds it for a route
// that its SMSC or its rate keeps busy, or for its origin's rate.
func (w *Watch) dueFront(ctx context.Context, stream, subject string, links links) (string, error) {
	bearers := links.bearersOf(subject)
	if !bearers.Empty() && !links.isUp(bearers) {
		return "", nil
	}
	front, found, err := w.Store.First(ctx, stream, subject)
	if err != nil || !found {
		return "", err
	}
	if strings.HasPrefix(subject, store.SubjectTimer) && time.Now().Before(timer.Leaves(front.Msg)) {
		return "", nil
	}
	if queue.OriginOf(subject) == "" && !links.busy.Overlaps(links.routes.WithFallbacks(bearers)) {
		return front.Key(), nil
	}
	consumer, err := w.Store.Consumer(ctx, stream, store.ConsumerName(subject))
	if errors.Is(err, store.ErrMissing) {
		return front.Key(), nil
	}
	if err != nil || front.Sequence <= consumer.Delivered {
		return "", err
	}
	return front.Key(), nil
}

// bearersOf returns those that a subject's messages wait for, if any.
func (l links) bearersOf(subject string) route.Set {
	name, isLane := queue.RouteOf(subject)
	named, err := l.routes.Parse(name)
	switch {
	case isLane && err == nil:
		return named
	case isLane, strings.HasPrefix(subject, bus.SubjectSubmit):
		return l.routes.Everything()
	}
	return route.Set{}
}

// links is the accounts at one look.
type links struct {
	routes route.Table
	isUp   func(route.Set) bool
	busy   route.Set // on any instance
}

func (w *Watch) links() (l links) {
	l.routes, l.isUp = w.Routing()
	for _, member := range w.Roster.Members() {
		for _, name := range member.Busy {
			l.busy = l.busy.Union(l.routes.Named(name))
		}
	}
	return l
}
