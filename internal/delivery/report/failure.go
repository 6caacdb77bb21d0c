package report

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

// Failure is a rejected or failed push, as it is kept.
type Failure struct {
	Format int          `json:"format"`
	Event  bus.Event    `json:"event"`
	Push   job.Original `json:"push"`

	record store.Record
}

// Failures returns the kept pushes, oldest first. An empty origin or id
// matches any.
func Failures(ctx context.Context, s *store.Store, origin, id string) ([]Failure, error) {
	var failures []Failure
	for record, err := range s.Scan(ctx, store.StreamFailed, failureSubject(origin, id), 0) {
		if err != nil {
			return nil, err
		}
		failure := Failure{record: record}
		if err := errors.Join(json.Unmarshal(record.Data, &failure), store.CheckFormat(failure.Format)); err != nil {
			return nil, fmt.Errorf("kept push %d: %w", record.Sequence, err)
		}
		failures = append(failures, failure)
	}
	return failures, nil
}

// Replay publishes the push again under its own id, with some headers
// replaced, and then forgets the copy. Replaying one copy twice sends it once.
func (f Failure) Replay(ctx context.Context, s *store.Store, replace map[string]string) error {
	msg := &nats.Msg{Subject: f.Push.Subject, Header: maps.Clone(f.Push.Header), Data: f.Push.Body}
	for name, value := range replace {
		maps.DeleteFunc(msg.Header, func(written string, _ []string) bool { return strings.EqualFold(written, name) })
		msg.Header.Set(name, value)
	}
	if _, err := s.JetStream().PublishMsg(ctx, store.Once(msg, "replay-"+f.record.Key())); err != nil {
		return err
	}
	stream, err := s.JetStream().Stream(ctx, store.StreamFailed)
	if err != nil {
		return err
	}
	// The copy is gone already if the push has failed again and replaced it.
	if err := stream.DeleteMsg(ctx, f.record.Sequence); !errors.Is(err, jetstream.ErrMsgDeleteUnsuccessful) {
		return err
	}
	return nil
}
