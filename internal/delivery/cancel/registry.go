// Package cancel stops pushes that have not been sent.
//
// A cancel is a mark in a stream that every instance mirrors in memory. The
// push itself stays where it waits, and is dropped when it next comes up.
package cancel

import (
	"context"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/jet/store"
)

// Registry knows the marks, and the pushes that this instance is sending. It is
// safe for concurrent use.
type Registry struct {
	store    *store.Store
	reporter report.Reporter
	mirror   jetstream.ConsumeContext

	mu      sync.Mutex
	marks   map[target][]mark
	sending map[*job.Job]struct{}
}

// Open returns once the stored marks are in memory. Run must follow.
func Open(ctx context.Context, s *store.Store, reporter report.Reporter) (*Registry, error) {
	r := &Registry{store: s, reporter: reporter, marks: map[target][]mark{}, sending: map[*job.Job]struct{}{}}
	next := uint64(1)
	for record, err := range s.Scan(ctx, store.StreamCancels, ">", 0) {
		if err != nil {
			return nil, err
		}
		r.learn(record.Data)
		next = record.Sequence + 1
	}
	consumer, err := s.JetStream().OrderedConsumer(ctx, store.StreamCancels, jetstream.OrderedConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: next, InactiveThreshold: 30 * time.Second,
	})
	if err != nil {
		return nil, err
	}
	r.mirror, err = consumer.Consume(func(msg jetstream.Msg) { r.learn(msg.Data()) }, jetstream.PullExpiry(5*time.Second))
	return r, err
}

func (r *Registry) learn(data []byte) {
	m, err := parseMark(data)
	if err != nil {
		r.reporter.Log.Error("a stored cancel cannot be read", "error", err)
		return
	}
	r.remember(m)
}

func (r *Registry) remember(m mark) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.put(m)
}

// put needs the lock.
func (r *Registry) put(m mark) {
	r.marks[m.target] = append(slices.DeleteFunc(r.marks[m.target], m.is), m)
}

// adopt returns the mark in force for m's cancel, which is m unless the stream
// has said more of it.
func (r *Registry) adopt(m mark) mark {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, known := range r.marks[m.target] {
		if known.is(m) && !known.lapsed() {
			return known
		}
	}
	r.put(m)
	return m
}

func (r *Registry) forgetLapsed() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for t, marks := range r.marks {
		if r.marks[t] = slices.DeleteFunc(marks, mark.lapsed); len(r.marks[t]) == 0 {
			delete(r.marks, t)
		}
	}
}

// find returns the first cancel that followed j's publish. It needs the lock.
func (r *Registry) find(j *job.Job) (first mark, found bool) {
	for _, t := range (Push{Origin: j.Origin, ID: j.ID}).targets() {
		for _, m := range r.marks[t] {
			if m.covers(j.Sequence) && (!found || m.Through < first.Through) {
				first, found = m, true
			}
		}
	}
	return first, found
}

// stops reports whether it falls to m to stop j, which may only linger after an
// earlier cancel.
func (r *Registry) stops(m mark, j *job.Job) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	first, _ := r.find(j)
	return m.covers(j.Sequence) && (first.is(m) || first.Reported != j.Origin)
}

// Check reports whether j is cancelled. If so, storing the writes ends it.
func (r *Registry) Check(j *job.Job) (writes []*nats.Msg, cancelled bool) {
	r.mu.Lock()
	m, cancelled := r.find(j)
	r.mu.Unlock()
	return r.ending(j, m, cancelled)
}

// Begin is Check for a job about to be sent. Unless it is cancelled, a cancel
// now has to wait for End.
func (r *Registry) Begin(j *job.Job) (writes []*nats.Msg, cancelled bool) {
	r.mu.Lock()
	m, cancelled := r.find(j)
	if !cancelled {
		r.sending[j] = struct{}{}
	}
	r.mu.Unlock()
	return r.ending(j, m, cancelled)
}

// End says that the outcome of sending j is stored.
func (r *Registry) End(j *job.Job) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.sending, j)
}

func (r *Registry) isSending(m mark) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	for j := range r.sending {
		if j.ID == m.ID && (m.Origin == "" || m.Origin == j.Origin) {
			return true
		}
	}
	return false
}

func (r *Registry) ending(j *job.Job, m mark, cancelled bool) ([]*nats.Msg, bool) {
	if !cancelled {
		return nil, false
	}
	var writes []*nats.Msg
	if m.Reported != j.Origin {
		writes = append(writes, r.event(m, j.Event(bus.Cancelled)))
	}
	if m.Reported != "" && m.Reported != j.Origin {
		return writes, true // the push that the reply spoke of is still to be stopped
	}
	// Another push with this id may be waiting too, but ids are meant to be
	// unique, and marks must not pile up.
	m.Until = time.Now().Add(spentMarkStays)
	return append(writes, m.msg()), true
}

// event is stored once, though both the request and the push's holder may write it.
func (r *Registry) event(m mark, event bus.Event) *nats.Msg {
	event.State, event.Reason, event.Detail = bus.Cancelled, "", ""
	event.Time, event.Next, event.Final = time.Now(), time.Time{}, true
	key := "cancel." + bus.Token(event.Origin) + "." + bus.Token(event.ID) + "." + strconv.FormatUint(m.Through, 36)
	return store.Once(r.reporter.Event(event), key)
}
