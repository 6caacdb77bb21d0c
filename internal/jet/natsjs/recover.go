package natsjs

import (
	"context"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

// A consumer's metadata keeps its [store.Crash].
const (
	crashKey  = "pushd_crash"
	crashForm = "doubted %d, stored %d"
)

func crashMetadata(crash store.Crash) map[string]string {
	if crash == (store.Crash{}) {
		return nil
	}
	return map[string]string{crashKey: fmt.Sprintf(crashForm, crash.Doubted, crash.Stored)}
}

func crashIn(metadata map[string]string) (crash store.Crash) {
	_, err := fmt.Sscanf(metadata[crashKey], crashForm, &crash.Doubted, &crash.Stored)
	if err != nil {
		return store.Crash{}
	}
	return crash
}

// ResetConsumers deletes the work queues' consumers after a crash of the embedded
// server. That server saves a consumer's position only now and then, so it cannot
// say which messages were delivered. With new consumers, interrupted work resumes
// at once.
func (b *Backend) ResetConsumers(ctx context.Context) error {
	for _, name := range []string{bus.StreamQueue, store.StreamWaiting, store.StreamReceipts} {
		stream, err := b.js.Stream(ctx, name)
		if err != nil {
			return err
		}
		err = resetConsumers(ctx, stream)
		if err != nil {
			return err
		}
	}
	return nil
}

// resetConsumers makes those again that remember an earlier crash.
func resetConsumers(ctx context.Context, stream jetstream.Stream) error {
	listing := stream.ListConsumers(ctx)
	var consumers []*jetstream.ConsumerInfo
	for info := range listing.Info() {
		consumers = append(consumers, info)
	}
	if listing.Err() != nil {
		return listing.Err()
	}
	for _, info := range consumers {
		err := stream.DeleteConsumer(ctx, info.Name)
		if err == nil && info.Config.Metadata[crashKey] != "" {
			_, err = stream.CreateConsumer(ctx, info.Config)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
