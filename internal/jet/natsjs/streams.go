package natsjs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

// Limits bounds every stream.
type Limits struct {
	bus.Limits
	FailedMaxAge time.Duration
	MaxTracked   int64 // segments that await a receipt
}

// Setup creates or updates every stream. Several instances may run it at once.
func (b *Backend) Setup(ctx context.Context, limits Limits) error {
	err := b.ensureStreams(ctx, limits, nil)
	if err != nil {
		return err
	}
	queue, err := b.js.Stream(ctx, bus.StreamQueue)
	if err != nil {
		return err
	}
	b.limits, b.replicas = limits, queue.CachedInfo().Config.Replicas
	_, err = b.js.Stream(ctx, store.StreamSegments)
	if err == nil {
		return b.MakeSegmentStream(ctx) // which brings it to these limits
	}
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		b.log.Warn("a stream keeps the replicas that it has", "stream", store.StreamSegments, "error", err)
	}
	return nil
}

// Repair implements [store.Streams]. It needs Setup to have run.
func (b *Backend) Repair(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	lister := b.js.StreamNames(ctx)
	var present []string
	for name := range lister.Name() {
		present = append(present, name)
	}
	if lister.Err() != nil {
		return fmt.Errorf("listing the streams: %w", lister.Err())
	}
	missing := slices.DeleteFunc(slices.Clone(allStreams), func(name string) bool { return slices.Contains(present, name) })
	if len(missing) == 0 {
		return nil
	}
	b.log.Error("streams have been deleted, and are made again; what they held is lost", "streams", missing)
	limits := b.limits
	if len(missing) == len(allStreams) { // none is left to show how many replicas there were
		limits.Replicas = b.replicas
	}
	return b.ensureStreams(ctx, limits, present)
}

var allStreams = []string{
	bus.StreamQueue, bus.StreamStatus,
	store.StreamWaiting, store.StreamReceipts, store.StreamTracking, store.StreamCancels, store.StreamFailed,
}

func (b *Backend) ensureStreams(ctx context.Context, limits Limits, except []string) error {
	if !slices.Contains(except, bus.StreamQueue) || !slices.Contains(except, bus.StreamStatus) {
		err := bus.EnsureStreams(ctx, b.js, limits.Limits)
		if err != nil {
			return err
		}
	}
	for _, config := range streamConfigs(limits) {
		if slices.Contains(except, config.Name) {
			continue
		}
		config.Replicas = limits.Replicas
		config.AllowDirect = true
		err := bus.EnsureStream(ctx, b.js, config)
		if err != nil {
			return err
		}
	}
	return nil
}

// Work ends with an event long before this bound would drop it.
const workMaxAge = 2 * bus.MaxLifetime

// MakeSegmentStream makes the stream in which segments wait to be joined. Setup only
// updates it, since an account's limits may have no room for a stream that nobody uses.
func (b *Backend) MakeSegmentStream(ctx context.Context) error {
	return bus.EnsureStream(ctx, b.js, jetstream.StreamConfig{
		Name:              store.StreamSegments,
		Description:       "Segments that clients have sent, until their message is whole",
		Subjects:          []string{store.SubjectSegments + ">"},
		Discard:           jetstream.DiscardNew,
		MaxMsgsPerSubject: 1,
		MaxBytes:          512 << 20,
		MaxAge:            workMaxAge,
		AllowMsgTTL:       true,
		AllowDirect:       true,
		Replicas:          b.limits.Replicas,
	})
}

func streamConfigs(limits Limits) []jetstream.StreamConfig {
	return []jetstream.StreamConfig{{
		Name:        store.StreamWaiting,
		Description: "Pushes that wait for a link or for a time",
		Subjects:    []string{store.SubjectWaiting + ">"},
		Retention:   jetstream.WorkQueuePolicy,
		Discard:     jetstream.DiscardNew,
		// Intake stops at QueueMaxBytes. The rest is room for what is
		// already inside to move, without which it could never leave.
		MaxBytes:   limits.QueueMaxBytes + 256<<20,
		MaxAge:     workMaxAge,
		Duplicates: 3 * store.AckWait,
	}, {
		Name:        store.StreamReceipts,
		Description: "Delivery receipts not yet matched",
		Subjects:    []string{store.SubjectReceipts},
		Retention:   jetstream.WorkQueuePolicy,
		Discard:     jetstream.DiscardNew,
		MaxBytes:    256 << 20,
		MaxAge:      workMaxAge,
		Duplicates:  3 * store.AckWait,
	}, {
		Name:              store.StreamTracking,
		Description:       "Segments that await a receipt, by the SMSC's id",
		Subjects:          []string{store.SubjectTracking + ">"},
		Discard:           jetstream.DiscardNew,
		MaxMsgsPerSubject: 1,
		MaxBytes:          limits.MaxTracked*store.BytesPerTracked + 256<<20,
		MaxAge:            workMaxAge,
		AllowMsgTTL:       true,
	}, {
		Name:              store.StreamCancels,
		Description:       "Cancels whose push may still be waiting, and the instances that must know them",
		Subjects:          []string{store.SubjectCancels + ">"},
		Discard:           jetstream.DiscardNew,
		MaxMsgsPerSubject: 1,
		MaxBytes:          store.CancelsMaxBytes + 4<<20, // the rest is for heartbeats
		MaxAge:            workMaxAge,
		AllowMsgTTL:       true,
	}, {
		Name:              store.StreamFailed,
		Description:       "Rejected and failed pushes, kept for replay",
		Subjects:          []string{store.SubjectFailed + ">"},
		MaxMsgsPerSubject: 1,
		MaxMsgs:           100_000,
		MaxBytes:          256 << 20,
		MaxAge:            limits.FailedMaxAge,
	}}
}
