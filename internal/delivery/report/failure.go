package report

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"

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
	subject := failureSubject(origin, id)
	unkeyed, err := failuresOn(ctx, s, subject)
	if err != nil {
		return nil, err
	}
	keyed, err := failuresOn(ctx, s, subject+".*")
	failures := slices.Concat(unkeyed, keyed)
	slices.SortFunc(failures, func(a, b Failure) int { return cmp.Compare(a.record.Sequence, b.record.Sequence) })
	return failures, err
}

func failuresOn(ctx context.Context, s *store.Store, subject string) (failures []Failure, err error) {
	for record, err := range s.Scan(ctx, store.StreamFailed, store.Query{Subject: subject}) {
		if err != nil {
			return nil, err
		}
		failure := Failure{record: record}
		err = json.Unmarshal(record.Data, &failure)
		if err == nil {
			err = store.CheckFormat(failure.Format)
		}
		if err != nil {
			return nil, fmt.Errorf("kept push %d: %w", record.Sequence, err)
		}
		failures = append(failures, failure)
	}
	return failures, nil
}

// Replay publishes the push again under its own id, with some headers
// replaced, and then forgets the copy. Replaying one copy twice sends it once.
func (f Failure) Replay(ctx context.Context, s *store.Store, replace map[string]string) error {
	msg := &nats.Msg{Subject: f.Push.Subject, Header: nats.Header{}, Data: f.Push.Body}
	for name, values := range f.Push.Header {
		msg.Header[job.WritableName(name)] = values
	}
	for name, value := range replace {
		maps.DeleteFunc(msg.Header, func(written string, _ []string) bool { return strings.EqualFold(written, name) })
		msg.Header.Set(name, value)
	}
	err := s.Try(ctx, store.Once(msg, "replay-"+f.record.Key()))[0].Err
	if err != nil {
		return err
	}
	return s.Delete(ctx, store.StreamFailed, f.record.Sequence)
}
