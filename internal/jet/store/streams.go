package store

import (
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
)

// The daemon's own streams, beside those of package bus.
const (
	StreamWaiting  = "PUSH_WAITING"
	StreamReceipts = "PUSH_RECEIPTS"
	StreamTracking = "PUSH_TRACKING"
	StreamCancels  = "PUSH_CANCELS"
	StreamFailed   = "PUSH_FAILED"
)

// Their subjects. Those that end in a dot are prefixes.
const (
	SubjectWaiting  = "pushd.wait."
	SubjectLane     = SubjectWaiting + "lane."
	SubjectTimer    = SubjectWaiting + "timer."
	SubjectReceipts = "pushd.receipts"
	SubjectTracking = "pushd.track."
	SubjectCancels  = "pushd.cancelled."
	SubjectFailed   = "pushd.failed."
)

// BytesPerTracked is the room allowed for each segment that awaits a receipt.
const BytesPerTracked = 1 << 10

// Limits bounds every stream.
type Limits struct {
	bus.Limits
	FailedMaxAge time.Duration
	MaxTracked   int64 // segments that await a receipt
}

// Setup creates or updates every stream. Several instances may run it at once.
func (s *Store) Setup(ctx context.Context, limits Limits) error {
	if err := bus.EnsureStreams(ctx, s.js, limits.Limits); err != nil {
		return err
	}
	for _, config := range streamConfigs(limits) {
		config.Replicas = limits.Replicas
		config.AllowDirect = true
		if err := bus.EnsureStream(ctx, s.js, config); err != nil {
			return err
		}
	}
	s.waiting.limit = limits.QueueMaxBytes
	s.survey(ctx) // or each start would let more into a full stream
	return nil
}

func streamConfigs(limits Limits) []jetstream.StreamConfig {
	// Work ends with an event long before this bound would drop it.
	const workMaxAge = 2 * bus.MaxLifetime
	return []jetstream.StreamConfig{{
		Name:        StreamWaiting,
		Description: "Pushes that wait for a link or for a time",
		Subjects:    []string{SubjectWaiting + ">"},
		Retention:   jetstream.WorkQueuePolicy,
		Discard:     jetstream.DiscardNew,
		// Intake stops at QueueMaxBytes. The rest is room for what is
		// already inside to move, without which it could never leave.
		MaxBytes:   limits.QueueMaxBytes + 256<<20,
		MaxAge:     workMaxAge,
		Duplicates: 3 * ackWait,
	}, {
		Name:        StreamReceipts,
		Description: "Delivery receipts not yet matched",
		Subjects:    []string{SubjectReceipts},
		Retention:   jetstream.WorkQueuePolicy,
		Discard:     jetstream.DiscardNew,
		MaxBytes:    256 << 20,
		MaxAge:      workMaxAge,
		Duplicates:  3 * ackWait,
	}, {
		Name:              StreamTracking,
		Description:       "Segments that await a receipt, by the SMSC's id",
		Subjects:          []string{SubjectTracking + ">"},
		Discard:           jetstream.DiscardNew,
		MaxMsgsPerSubject: 1,
		MaxBytes:          limits.MaxTracked*BytesPerTracked + 256<<20,
		MaxAge:            workMaxAge,
		AllowMsgTTL:       true,
	}, {
		Name:              StreamCancels,
		Description:       "Cancels whose push may still be waiting",
		Subjects:          []string{SubjectCancels + ">"},
		Discard:           jetstream.DiscardNew,
		MaxMsgsPerSubject: 1,
		MaxBytes:          128 << 20,
		MaxAge:            workMaxAge,
		AllowMsgTTL:       true,
	}, {
		Name:              StreamFailed,
		Description:       "Rejected and failed pushes, kept for replay",
		Subjects:          []string{SubjectFailed + ">"},
		MaxMsgsPerSubject: 1,
		MaxMsgs:           100_000,
		MaxBytes:          256 << 20,
		MaxAge:            limits.FailedMaxAge,
	}}
}

// CheckFormat refuses a record that this version cannot be sure to understand.
func CheckFormat(format int) error {
	if format < 1 || format > bus.Format {
		return fmt.Errorf("the record has format %d; this pushd reads 1 to %d", format, bus.Format)
	}
	return nil
}
