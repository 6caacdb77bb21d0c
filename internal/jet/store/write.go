package store

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Try stores the messages in one round trip.
func (s *Store) Try(ctx context.Context, msgs ...*nats.Msg) []Result {
	if len(msgs) == 0 {
		return nil
	}
	began := time.Now()
	results := s.Publish(ctx, msgs)
	stored := false
	for i, result := range results {
		if result.Err == nil {
			stored = true
			s.wrote(Record{Msg: msgs[i], Sequence: result.Sequence})
		}
	}
	if stored {
		s.wroteAt.Store(&began)
	}
	return results
}

// Write stores the messages, and tries again after a temporary error. A result's
// error is nil, [ErrConflict], [ErrUnstorable], or [ErrAbandoned] once ctx ends.
func (s *Store) Write(ctx context.Context, msgs ...*nats.Msg) []Result {
	return s.WriteWhile(ctx, msgs, func(int) bool { return true })
}

// WriteWhile is Write, but asks before each try whether message i is still wanted.
func (s *Store) WriteWhile(ctx context.Context, msgs []*nats.Msg, wanted func(i int) bool) []Result {
	results := make([]Result, len(msgs))
	for i := range results {
		results[i].Err = ErrAbandoned
	}
	for ctx.Err() == nil {
		batch := make([]*nats.Msg, 0, len(msgs))
		positions := make([]int, 0, len(msgs))
		for i, msg := range msgs {
			if errors.Is(results[i].Err, ErrAbandoned) && wanted(i) {
				batch = append(batch, msg)
				positions = append(positions, i)
			}
		}
		var failure error
		for k, result := range s.Try(ctx, batch...) {
			if isTemporary(result.Err) {
				failure = result.Err
				continue
			}
			results[positions[k]] = result
		}
		if failure == nil {
			break
		}
		s.backOff(ctx, "storing", failure)
	}
	return results
}

func isTemporary(err error) bool {
	return err != nil && !errors.Is(err, ErrConflict) && !errors.Is(err, ErrUnstorable)
}

// Move is a held message and the copy that is to replace it.
type Move struct {
	From *Delivery
	// To is nil where the copy is stored already.
	To *nats.Msg
}

// Move stores the copies, makes them durable, and only then acknowledges the
// originals. A power cut could otherwise take an old message whose copy is new.
//
// It returns the moves whose copies are unstorable. Those are still held. Of the
// others, one that loses its lease is left for its next holder.
func (s *Store) Move(ctx context.Context, moves []Move) (unstorable []Move) {
	var copies []*nats.Msg
	var copied []Move
	var done []*Delivery
	streams := map[string]bool{}
	for _, move := range moves {
		if move.To == nil {
			done = append(done, move.From)
			streams[StreamWaiting] = true
			continue
		}
		copies = append(copies, move.To)
		copied = append(copied, move)
	}
	held := func(i int) bool { return copied[i].From.Held() }
	for i, result := range s.WriteWhile(ctx, copies, held) {
		switch {
		case result.Err == nil:
			done = append(done, copied[i].From)
			streams[workStreamOf(copies[i].Subject)] = true
		case errors.Is(result.Err, ErrUnstorable):
			unstorable = append(unstorable, copied[i])
		default:
			s.Release(copied[i].From)
		}
	}
	for stream := range streams {
		err := s.Retry(ctx, "syncing "+stream, func() error { return s.Sync(ctx, stream) })
		if err != nil {
			s.Release(done...)
			return unstorable
		}
	}
	s.Ack(ctx, done...)
	return unstorable
}

func workStreamOf(subject string) string {
	if subject == SubjectReceipts {
		return StreamReceipts
	}
	return StreamWaiting
}

// Once makes the stream drop msg if it has lately stored one with this key.
func Once(msg *nats.Msg, key string) *nats.Msg {
	return withHeader(msg, jetstream.MsgIDHeader, key)
}

// Replacing makes the write fail with [ErrConflict] unless the newest record on
// msg's subject has this sequence; 0 stands for no record.
func Replacing(msg *nats.Msg, sequence uint64) *nats.Msg {
	return withHeader(msg, jetstream.ExpectedLastSubjSeqHeader, strconv.FormatUint(sequence, 10))
}

// Expiring makes the stream remove msg after ttl.
func Expiring(msg *nats.Msg, ttl time.Duration) *nats.Msg {
	return withHeader(msg, jetstream.MsgTTLHeader, strconv.FormatInt(int64(max(ttl/time.Second, 1)), 10))
}

func withHeader(msg *nats.Msg, name, value string) *nats.Msg {
	if msg.Header == nil {
		msg.Header = nats.Header{}
	}
	msg.Header.Set(name, value)
	return msg
}
