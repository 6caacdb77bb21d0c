package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Streams of the contract.
const (
	StreamQueue  = "PUSH_QUEUE"
	StreamStatus = "PUSH_STATUS"
)

// Format is the version of what pushd stores. Each stream's metadata holds it.
const Format = 1

const formatKey = "pushd.format"

// Limits bounds the streams. A zero field takes its default.
type Limits struct {
	Replicas        int           // default: as the streams have; see [EnsureStream]
	QueueMaxBytes   int64         // default 1 GiB; a full queue refuses publishers
	StatusMaxAge    time.Duration // default 7 days
	StatusMaxEvents int64         // default 1,000,000; the oldest go first
}

// EnsureStreams creates the queue and the status stream, or brings them to
// these limits. The daemon calls it on starting; a publisher need not.
func EnsureStreams(ctx context.Context, js jetstream.JetStream, limits Limits) error {
	const bytesPerEvent = 1 << 10
	events := cmp.Or(limits.StatusMaxEvents, 1_000_000)
	statusAge := cmp.Or(limits.StatusMaxAge, 7*24*time.Hour)
	err := EnsureStream(ctx, js, jetstream.StreamConfig{
		Name:        StreamQueue,
		Description: "Pushes as they were published",
		Subjects:    []string{SubjectSubmit, SubjectSubmitHigh, SubjectSubmitLow},
		Retention:   jetstream.WorkQueuePolicy,
		Discard:     jetstream.DiscardNew,
		MaxBytes:    cmp.Or(limits.QueueMaxBytes, 1<<30),
		MaxAge:      2 * MaxLifetime, // so that a push ends with an event, not with this bound
		Duplicates:  DuplicateWindow,
		AllowDirect: true,
		Replicas:    limits.Replicas,
	})
	if err != nil {
		return err
	}
	return EnsureStream(ctx, js, jetstream.StreamConfig{
		Name:        StreamStatus,
		Description: "What became of each push",
		Subjects:    []string{SubjectStatus + ".>"},
		MaxMsgs:     events,
		MaxBytes:    max(events*bytesPerEvent, 1<<20),
		MaxAge:      statusAge,
		Duplicates:  min(DuplicateWindow, statusAge),
		AllowDirect: true,
		Replicas:    limits.Replicas,
	})
}

// EnsureStream creates or updates one stream, marked with [Format]. Several
// processes may call it at once. It keeps trying while a cluster elects its
// leaders, until ctx ends, and refuses a stream of a later format or a size
// limit that would drop queued messages.
//
// With Replicas 0, a stream keeps the replicas that it has. A new one gets as
// many as the most replicated of pushd's streams, or 1 if it is the first.
func EnsureStream(ctx context.Context, js jetstream.JetStream, config jetstream.StreamConfig) error {
	config.Metadata = map[string]string{formatKey: strconv.Itoa(Format)}
	for {
		err := ensureOnce(ctx, js, config)
		if err == nil {
			return nil
		}
		if passing(err) {
			select {
			case <-time.After(100*time.Millisecond + rand.N(200*time.Millisecond)):
				continue
			case <-ctx.Done():
			}
		}
		return fmt.Errorf("stream %s: %w", config.Name, err)
	}
}

func ensureOnce(ctx context.Context, js jetstream.JetStream, config jetstream.StreamConfig) error {
	// A cluster without a leader does not answer at all.
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	stream, err := js.Stream(ctx, config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return create(ctx, js, config)
	}
	if err != nil {
		return err
	}
	info := stream.CachedInfo()
	if leaderless(info) {
		return errNoLeader
	}
	if format, _ := strconv.Atoi(info.Config.Metadata[formatKey]); format > Format {
		return fmt.Errorf("a later pushd wrote it in format %d; this one reads up to %d", format, Format)
	}
	if config.Discard == jetstream.DiscardNew && mayDrop(info, config) {
		return fmt.Errorf("it holds %d messages in %d octets, which a lower limit could drop; keep the old limit until it has drained to half of the new one", info.State.Msgs, info.State.Bytes)
	}
	config.Replicas = cmp.Or(config.Replicas, info.Config.Replicas)
	// An update cannot be made conditional, so a needless one could put back the
	// replicas that another process has just changed.
	if upToDate(info.Config, config) {
		return nil
	}
	_, err = js.UpdateStream(ctx, config)
	return err
}

func create(ctx context.Context, js jetstream.JetStream, config jetstream.StreamConfig) error {
	if config.Replicas == 0 {
		replicas, err := siblingReplicas(ctx, js)
		if err != nil {
			return err
		}
		config.Replicas = replicas
	}
	_, err := js.CreateStream(ctx, config)
	return err
}

// mayDrop reports whether config lowers a limit to near what the stream holds.
// The margin is for what is published between this look and the update.
func mayDrop(info *jetstream.StreamInfo, config jetstream.StreamConfig) bool {
	tight := func(held uint64, old, limit int64) bool {
		return limit > 0 && (old <= 0 || limit < old) && int64(held) > limit/2
	}
	return tight(info.State.Bytes, info.Config.MaxBytes, config.MaxBytes) || tight(info.State.Msgs, info.Config.MaxMsgs, config.MaxMsgs)
}

// passing reports whether err comes from an election or from another process
// setting up the same stream.
func passing(err error) bool {
	const (
		noSuitablePeers = 10005
		unavailable     = 10008
		streamOffline   = 10118
	)
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch api.ErrorCode {
		case noSuitablePeers, unavailable, streamOffline, jetstream.JSErrCodeStreamNameInUse, jetstream.JSErrCodeStreamNotFound:
			return true
		}
	}
	return errors.Is(err, errNoLeader) || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrTimeout)
}
