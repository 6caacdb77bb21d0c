package store

import (
	"context"
	"errors"
)

// Crash is what a consumer keeps of a crash of the embedded server, which forgets
// the messages that it had delivered. Kept there, it outlasts any number of starts.
type Crash struct {
	// Doubted is the highest sequence that may have been worked on.
	Doubted uint64
	// Stored is the stream's last sequence at the crash.
	Stored uint64
}

// NoteCrash makes the first messages on a subject count as redelivered. unsettled is
// the most that can have been begun and not acknowledged. Call it before Consume.
func (s *Store) NoteCrash(ctx context.Context, stream, subject string, unsettled int) error {
	state, err := s.State(ctx, stream)
	if err != nil {
		return err
	}
	config := Feed{Stream: stream, Subject: subject}.consumer()
	earlier, err := s.Consumer(ctx, stream, config.Name)
	if err != nil && !errors.Is(err, ErrMissing) {
		return err
	}
	config.Crash = Crash{Doubted: earlier.Crash.Doubted, Stored: state.LastSeq}
	for record, err := range s.Scan(ctx, stream, Query{Subject: subject}) {
		if err != nil {
			return err
		}
		if unsettled == 0 {
			break
		}
		unsettled--
		config.Crash.Doubted = max(config.Crash.Doubted, record.Sequence)
	}
	_, err = s.EnsureConsumer(ctx, config)
	return err
}
