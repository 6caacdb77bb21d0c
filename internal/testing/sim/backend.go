package sim

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

// backend is the fake JetStream, as one process reaches it.
type backend struct{ *process }

var _ store.Backend = backend{}

// Publish may store only the start of a batch while the bus is flaky.
func (b backend) Publish(ctx context.Context, msgs []*nats.Msg) []store.Result {
	copies := make([]*nats.Msg, len(msgs))
	for i, msg := range msgs {
		copies[i] = &nats.Msg{Subject: msg.Subject, Header: maps.Clone(msg.Header), Data: slices.Clone(msg.Data)}
	}
	var answers []store.Result
	leading := b.jet.capturing(msgs[len(msgs)-1].Subject)
	err := b.write(ctx, channel{"publish", leading.name}, func() error {
		d := b.dice(b.name, "cut short")
		if time.Now().Before(b.flakyUntil) && d.percent(20) {
			copies = copies[:d.below(len(copies))]
		}
		for _, msg := range copies {
			answers = append(answers, b.jet.publish(b.process, msg))
		}
		b.jet.wake()
		return nil
	})
	results := slices.Repeat([]store.Result{{Err: errSilent}}, len(msgs))
	if err == nil {
		copy(results, answers)
	}
	return results
}

// Sync has nothing to do, as with an existing cluster.
func (backend) Sync(context.Context, string) error { return nil }

// Repair has nothing to do, since no fault deletes a stream.
func (backend) Repair(context.Context) error { return nil }

func (b backend) Delete(ctx context.Context, stream string, sequence uint64) error {
	return b.write(ctx, channel{"delete", stream}, func() error {
		r := b.jet.named(stream).at(sequence)
		if r != nil {
			r.remove()
		}
		return nil
	})
}

// answer is what a read can return.
type answer interface {
	map[string]store.Record | map[string]uint64 | []store.Record | *record | store.State
}

// look reads one stream.
func look[T answer](ctx context.Context, b backend, kind, name string, find func(*stream) T) (T, error) {
	var found, none T
	err := b.read(ctx, channel{kind, name}, func() error {
		found = find(b.jet.named(name))
		return nil
	})
	if err != nil {
		return none, err
	}
	return found, nil
}

func (b backend) Last(ctx context.Context, name string, subjects []string) (map[string]store.Record, error) {
	subjects = slices.Clone(subjects) // a late request outlives the call
	return look(ctx, b, "last", name, func(s *stream) map[string]store.Record {
		records := map[string]store.Record{}
		at := b.jet.replicaTime(name)
		for _, subject := range subjects {
			r := s.last(subject, at)
			if r != nil {
				records[subject] = r.Record
			}
		}
		return records
	})
}

func (b backend) Newest(ctx context.Context, name, filter string) (store.Record, bool, error) {
	return optional(look(ctx, b, "newest", name, func(s *stream) *record { return s.newest(filter) }))
}

func (b backend) At(ctx context.Context, name string, sequence uint64) (store.Record, bool, error) {
	return optional(look(ctx, b, "at", name, func(s *stream) *record { return s.at(sequence) }))
}

func optional(r *record, err error) (store.Record, bool, error) {
	if r == nil {
		return store.Record{}, false, err
	}
	return r.Record, true, err
}

// Page asks a replica first, and the leader for one record if that has none.
func (b backend) Page(ctx context.Context, name string, query store.Query) ([]store.Record, error) {
	return look(ctx, b, "page", name, func(s *stream) []store.Record {
		if query.Limit > 1 {
			page := s.page(query, b.jet.replicaTime(name))
			if len(page) > 0 {
				return page
			}
		}
		query.Limit = 1
		return s.page(query, time.Now())
	})
}

func (b backend) State(ctx context.Context, name string) (store.State, error) {
	return look(ctx, b, "state", name, func(s *stream) store.State {
		state := s.state()
		state.Created = b.began
		return state
	})
}

func (b backend) Subjects(ctx context.Context, name string) (map[string]uint64, error) {
	return look(ctx, b, "subjects", name, (*stream).subjects)
}
