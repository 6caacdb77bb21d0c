package backlog

import (
	"context"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

// Depth is how much waits, over all instances.
type Depth struct {
	New, ForLink, ForTime uint64
	// OldestNew and OldestForLink are how long the first of each has been due.
	OldestNew, OldestForLink time.Duration
	// Fill is the share of the queue's limit in use, and WaitingFill that of
	// the equal room for waiting pushes.
	Fill, WaitingFill float64
}

// Measure reads the queues' counters, and the front of each lane.
func Measure(ctx context.Context, s *store.Store) (Depth, error) {
	fresh, err := s.State(ctx, bus.StreamQueue)
	if err != nil {
		return Depth{}, err
	}
	waiting, err := s.State(ctx, store.StreamWaiting)
	if err != nil {
		return Depth{}, err
	}
	subjects, err := s.Subjects(ctx, store.StreamWaiting)
	if err != nil {
		return Depth{}, err
	}
	limit := float64(fresh.MaxBytes)
	depth := Depth{New: fresh.Msgs, Fill: float64(fresh.Bytes) / limit, WaitingFill: float64(waiting.Bytes) / limit}
	if depth.New > 0 {
		depth.OldestNew = max(time.Since(fresh.FirstTime), 0)
	}
	for subject, count := range subjects {
		if !strings.HasPrefix(subject, store.SubjectLane) {
			depth.ForTime += count
			continue
		}
		depth.ForLink += count
		age, err := frontAge(ctx, s, subject)
		if err != nil {
			return depth, err
		}
		depth.OldestForLink = max(depth.OldestForLink, age)
	}
	return depth, nil
}

func frontAge(ctx context.Context, s *store.Store, lane string) (time.Duration, error) {
	record, found, err := s.First(ctx, store.StreamWaiting, lane)
	if err != nil || !found {
		return 0, err
	}
	// The record's own time is only that of its last move.
	entry, isPush := entryOf(store.StreamWaiting, record)
	if !isPush {
		return time.Since(record.Time), nil
	}
	return time.Since(entry.Job.DueSince()), nil
}
