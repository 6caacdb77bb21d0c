package store

import (
	"context"
	"time"

	"github.com/pushd/pushd/bus"
)

// Recover follows a crash of the embedded server. Call it before Consume.
//
// That server saves a consumer's position only now and then, so it cannot say
// which messages were delivered. The work queues' consumers start afresh, and the
// front of each counts as redelivered. Interrupted work so resumes at once, while
// the copies of any that had moved are still there to be recognised.
func (s *Store) Recover(ctx context.Context) error {
	s.crashedBefore = time.Now()
	for _, name := range []string{bus.StreamQueue, StreamWaiting, StreamReceipts} {
		stream, err := s.js.Stream(ctx, name)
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
