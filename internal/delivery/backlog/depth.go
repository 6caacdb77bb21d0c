package backlog

import (
	"context"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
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
	queue, err := s.JetStream().Stream(ctx, bus.StreamQueue)
	if err != nil {
		return Depth{}, err
	}
	info := queue.CachedInfo()
	limit := float64(info.Config.MaxBytes)
	depth := Depth{New: info.State.Msgs, Fill: float64(info.State.Bytes) / limit}
	if depth.New > 0 {
		depth.OldestNew = max(time.Since(info.State.FirstTime), 0)
	}
	waiting, err := s.JetStream().Stream(ctx, store.StreamWaiting)
	if err != nil {
		return depth, err
	}
	if info, err = waiting.Info(ctx, jetstream.WithSubjectFilter(">")); err != nil {
		return depth, err
	}
	depth.WaitingFill = float64(info.State.Bytes) / limit
	for subject, count := range info.State.Subjects {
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
	for record, err := range s.Scan(ctx, store.StreamWaiting, lane, 0) {
		if err != nil {
			return 0, err
		}
		// The record's own time is only that of the last sweep.
		if j, err := job.Resume(record.Msg); err == nil {
			return time.Since(j.DueSince()), nil
		}
		return time.Since(record.Time), nil
	}
	return 0, nil
}
