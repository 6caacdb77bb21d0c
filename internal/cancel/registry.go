// Package cancel stops pushes that have not been sent.
//
// A cancel is a mark in a stream that every instance mirrors in memory. The
// push itself stays where it waits, and is dropped when it next comes up.
package cancel

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/job"
	"github.com/pushd/pushd/internal/report"
	"github.com/pushd/pushd/internal/store"
)

// spentMarkStays covers a push that was dropped but whose acknowledgement was lost.
const spentMarkStays = 10 * time.Minute

// target is what a cancel names. An empty origin stands for any.
type target struct {
	Origin string `json:"origin"`
	ID     string `json:"id"`
}

// mark is a stored cancel.
type mark struct {
	Format int `json:"format"`
	target
	// Through is the last place in the queue that it applies to, so that the
	// id can be used again.
	Through uint64    `json:"through"`
	Until   time.Time `json:"until"`
	// Reported says that the cancelled event is stored already.
	Reported bool `json:"reported,omitempty"`
}

func (m mark) msg() *nats.Msg {
	m.Format = bus.Format
	data, _ := json.Marshal(m) // plain fields cannot fail
	subject := store.SubjectCancels + bus.Token(m.Origin) + "." + bus.Token(m.ID)
	return store.Expiring(&nats.Msg{Subject: subject, Data: data}, time.Until(m.Until))
}

func parseMark(data []byte) (m mark, err error) {
	err = json.Unmarshal(data, &m)
	return m, errors.Join(err, store.CheckFormat(m.Format))
}

// Registry knows the marks, and the pushes that this instance is sending. It is
// safe for concurrent use.
type Registry struct {
	store    *store.Store
	reporter report.Reporter
	mirror   jetstream.ConsumeContext

	mu      sync.Mutex
	marks   map[target]mark
	sending map[*job.Job]struct{}
}

// Open returns once the stored marks are in memory. Run must follow.
func Open(ctx context.Context, s *store.Store, reporter report.Reporter) (*Registry, error) {
	r := &Registry{store: s, reporter: reporter, marks: map[target]mark{}, sending: map[*job.Job]struct{}{}}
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
	if known := r.marks[m.target]; known.Through <= m.Through {
		r.marks[m.target] = m
	}
}

func (r *Registry) forgetLapsed() {
	now := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(r.marks, func(_ target, m mark) bool { return !now.Before(m.Until) })
}

// find needs the lock.
func (r *Registry) find(j *job.Job) (mark, bool) {
	if len(r.marks) > 0 {
		for _, origin := range [...]string{j.Origin, ""} {
			if m, found := r.marks[target{origin, j.ID}]; found && j.Sequence <= m.Through && time.Now().Before(m.Until) {
				return m, true
			}
		}
	}
	return mark{}, false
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
	if !m.Reported {
		writes = append(writes, r.event(m, j.Event(bus.Cancelled)))
	}
	// A mark for any origin, or for an id used twice, may have more to stop,
	// but ids are meant to be unique, and marks must not pile up.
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
