package historydb

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const (
	// lookInterval lets events gather, since a transaction costs far more than a row.
	lookInterval = 500 * time.Millisecond
	retryPause   = time.Second
	// pruneInterval is for a history that gets no events.
	pruneInterval = 15 * time.Second
	roundTimeout  = time.Minute
)

// errBus marks a failure that is not the database's. The store logs those.
var errBus = errors.New("the status stream cannot be read")

// follower moves events from the stream to the database.
type follower struct {
	*History
	last     progress
	failing  bool
	pruneDue time.Time
	// urgent means that someone has asked, or that the follower has begun to catch up.
	urgent bool
	readAt time.Time // when it last read the stream, or had no need to
}

func (h *History) follow(ctx context.Context) {
	f := follower{History: h, urgent: true}
	for {
		more, err := f.round(ctx)
		if ctx.Err() != nil {
			return
		}
		f.judge(err)
		f.urgent = more || f.failing
		switch {
		case err != nil:
			loop.Sleep(ctx, retryPause)
		case !more:
			select {
			case <-h.wake:
				f.urgent = true
			case <-time.After(lookInterval):
			case <-ctx.Done():
			}
		}
	}
}

// judge logs only when the database begins to fail, and when it works again.
func (f *follower) judge(err error) {
	f.last.err = err
	switch {
	case errors.Is(err, errBus):
		f.Log.Debug("the history waits for the bus", "error", err)
	case err != nil && !f.failing:
		f.failing = true
		f.metrics.up.Set(0)
		f.Log.Error("the history database is unavailable; pushes go on, and their events wait in the stream", "error", err)
	case err == nil && f.failing:
		f.failing = false
		f.metrics.up.Set(1)
		f.Log.Info("the history database works again")
	}
	f.report(f.last)
}

// round stores one batch, and reports whether there is more to do at once. While the
// stream is quiet it leaves the database alone.
func (f *follower) round(ctx context.Context) (more bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, roundTimeout)
	defer cancel()
	stream, streamErr := f.streamState(ctx)
	if streamErr == nil {
		f.metrics.behind.Set(float64(f.last.behind(stream)))
	}
	if !f.last.hasSchema || f.failing {
		err = f.ensureSchema(ctx)
		if err != nil {
			return false, err
		}
		f.last.hasSchema, f.pruneDue = true, time.Time{}
		f.report(f.last) // so that a search need not wait for the first batch
	}
	if streamErr != nil {
		return false, streamErr
	}
	upToDate := f.last.created == stream.Created.UnixNano() && f.last.sequence == stream.LastSeq
	if !upToDate && !f.urgent && f.GiveWay != nil && f.GiveWay(f.last.behind(stream), time.Since(f.readAt)) {
		return false, nil
	}
	f.readAt = time.Now()
	if upToDate && time.Now().Before(f.pruneDue) {
		return false, nil
	}
	noRoom := f.Engine.CheckRoom()
	if noRoom == nil && !upToDate {
		more, err = f.storeBatch(ctx)
	}
	if err != nil {
		return false, err
	}
	pruning, err := f.prune(ctx)
	f.pruneDue = time.Now().Add(pruneInterval)
	if pruning {
		f.pruneDue = time.Time{}
	}
	return more || pruning, errors.Join(noRoom, err)
}

func (h *History) streamState(ctx context.Context) (store.State, error) {
	stream, err := h.Stream.State(ctx, bus.StreamStatus)
	if err != nil {
		return stream, fmt.Errorf("%w: %w", errBus, err)
	}
	return stream, nil
}

// storeBatch reads the stream while it has the lock, so that instances take turns and
// none reads what another stores.
func (f *follower) storeBatch(ctx context.Context) (more bool, err error) {
	var r reading
	err = f.write(ctx, func(tx *transaction) error {
		r = reading{source: f.Stream, position: tx.state.position}
		err := r.read(ctx, f.bounds.batch)
		if err != nil {
			return fmt.Errorf("%w: %w", errBus, err)
		}
		tx.state.position = r.position
		if tx.state.began == 0 {
			tx.state.began = r.stream.Created.UnixMilli()
		}
		for _, gap := range r.gaps {
			err = tx.noteGap(gap)
			if err != nil {
				return err
			}
		}
		return tx.append(r.records, f.bounds)
	})
	if err != nil {
		return false, err
	}
	f.last.position = r.position
	f.metrics.behind.Set(float64(r.behind(r.stream)))
	f.metrics.read.Add(float64(len(r.records)))
	for _, gap := range r.gaps {
		f.metrics.gaps.Inc()
		f.metrics.missed.Add(float64(gap.Events))
		f.Log.Warn("events were evicted from the bus before the history had them; see PUSHD_STATUS_MAX_EVENTS and PUSHD_STATUS_MAX_AGE",
			"from", gap.From, "until", gap.Until, "events", gap.Events)
	}
	return len(r.records) >= f.bounds.batch, nil
}
