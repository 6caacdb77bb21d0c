package natsjs

import (
	"context"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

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
		consumers := stream.ConsumerNames(ctx)
		var names []string
		for consumer := range consumers.Name() {
			names = append(names, consumer)
		}
		if err := consumers.Err(); err != nil {
			return err
		}
		for _, consumer := range names {
			if err := stream.DeleteConsumer(ctx, consumer); err != nil {
				return err
			}
		}
	}
	return nil
}
