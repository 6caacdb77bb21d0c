package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ErrConflict means that a conditional write found another record in place.
var ErrConflict = errors.New("the record has changed")

var errSilent = errors.New("JetStream does not answer")

// Write stores every message, trying again until ctx ends. It returns false
// only then.
func (s *Store) Write(ctx context.Context, msgs ...*nats.Msg) bool {
	for len(msgs) > 0 {
		var again []*nats.Msg
		var failure error
		for i, err := range s.Try(ctx, msgs) {
			if err != nil {
				again, failure = append(again, msgs[i]), err
			}
		}
		if failure != nil && !s.Trouble(ctx, "storing", failure) {
			return false
		}
		msgs = again
	}
	return true
}

// Try stores the messages in one round trip, and returns an error or nil for
// each. A message whose error is not [ErrConflict] may have been stored.
func (s *Store) Try(ctx context.Context, msgs []*nats.Msg) []error {
	_, errs := s.Publish(ctx, msgs)
	return errs
}

// Publish is Try, and also returns the sequence of each message that was stored.
func (s *Store) Publish(ctx context.Context, msgs []*nats.Msg) (sequences []uint64, errs []error) {
	sequences, errs = make([]uint64, len(msgs)), make([]error, len(msgs))
	for i, reply := range s.replies.ask(ctx, msgs) {
		if errs[i] = writeError(reply); errs[i] == nil {
			sequences[i] = sequenceIn(reply.Data)
		}
		s.waiting.wrote(msgs[i])
	}
	return sequences, errs
}

// sequenceIn reads an acknowledgement without the cost of decoding its JSON.
func sequenceIn(ack []byte) (sequence uint64) {
	_, digits, _ := bytes.Cut(ack, []byte(`"seq":`))
	for _, digit := range bytes.TrimLeft(digits, " ") {
		if digit < '0' || digit > '9' {
			break
		}
		sequence = 10*sequence + uint64(digit-'0')
	}
	return sequence
}

func writeError(reply *nats.Msg) error {
	const conflictInFlight = 10164
	if reply == nil || statusOf(reply) != "" {
		return errSilent
	}
	if bytes.HasPrefix(reply.Data, []byte(`{"stream":`)) && !bytes.Contains(reply.Data, []byte(`"error"`)) {
		return nil
	}
	var ack struct {
		Error *jetstream.APIError `json:"error"`
	}
	if err := json.Unmarshal(reply.Data, &ack); err != nil || ack.Error == nil {
		return fmt.Errorf("unexpected reply %.80q", reply.Data)
	}
	if code := ack.Error.ErrorCode; code == jetstream.JSErrCodeStreamWrongLastSequence || code == conflictInFlight {
		return ErrConflict
	}
	return ack.Error
}

// Once makes the stream drop msg if it has lately stored one with this key.
func Once(msg *nats.Msg, key string) *nats.Msg {
	return withHeader(msg, jetstream.MsgIDHeader, key)
}

// Replacing makes the write fail with [ErrConflict] unless the record on msg's
// subject has this sequence; 0 stands for no record.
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
