// Package cancel stops pushes that have not been sent, and recalls those that can be.
//
// A cancel is a mark in a stream that every instance mirrors in memory. Once no
// instance can begin to send the push, and none has, the cancel ends its history.
// The push itself stays where it waits, and is dropped when it next comes up.
package cancel

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

// Registry knows the marks, and the pushes that this instance is sending. It is
// safe for concurrent use.
type Registry struct {
	store *store.Store
	log   *slog.Logger

	mu      sync.Mutex
	marks   map[target][]mark
	sending map[*job.Job]struct{}
}

// NewRegistry returns a registry that knows no mark yet.
func NewRegistry(s *store.Store, log *slog.Logger) *Registry {
	return &Registry{store: s, log: log, marks: map[target][]mark{}, sending: map[*job.Job]struct{}{}}
}

// Learn takes a record of the cancels stream.
func (r *Registry) Learn(record store.Record) {
	m, err := parseMark(record.Data)
	if err != nil {
		r.log.Error("a stored cancel cannot be read", "error", err)
		return
	}
	r.remember(m)
}

func (r *Registry) remember(m mark) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.put(m)
}

// put needs the lock. A report is never forgotten, though two writers may race.
func (r *Registry) put(m mark) {
	marks := r.marks[m.target]
	i := slices.IndexFunc(marks, m.is)
	if i < 0 {
		r.marks[m.target] = append(marks, m)
		return
	}
	if m.Reported == "" && m.Published.Equal(marks[i].Published) {
		m.Reported = marks[i].Reported
	}
	marks[i] = m
}

// adopt takes a mark that came by a roll call, unless the stream has said more of
// it. It reports whether this instance is sending the push; if not, it never will.
func (r *Registry) adopt(m mark) (sending bool) {
	now := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	known := func(other mark) bool { return other.is(m) && other.Published.Equal(m.Published) && !other.lapsed(now) }
	if !slices.ContainsFunc(r.marks[m.target], known) {
		r.put(m)
	}
	for j := range r.sending {
		if m.covers(j, now) {
			return true
		}
	}
	return false
}

func (r *Registry) forgetLapsed() {
	now := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	for t, marks := range r.marks {
		r.marks[t] = slices.DeleteFunc(marks, func(m mark) bool { return m.lapsed(now) })
		if len(r.marks[t]) == 0 {
			delete(r.marks, t)
		}
	}
}

// find returns the first cancel that followed j's publish. It needs the lock.
func (r *Registry) find(j *job.Job) (first mark, found bool) {
	if len(r.marks) == 0 {
		return mark{}, false
	}
	now := time.Now()
	for _, t := range [...]target{{j.Origin, j.ID}, {"", j.ID}} {
		for _, m := range r.marks[t] {
			if m.covers(j, now) && (!found || m.precedes(first)) {
				first, found = m, true
			}
		}
	}
	return first, found
}

// Stage returns how far a cancel of j has come.
func (r *Registry) Stage(j *job.Job) decide.Cancel {
	r.mu.Lock()
	defer r.mu.Unlock()
	m, found := r.find(j)
	switch {
	case !found:
		return decide.NotCancelled
	case m.Reported == j.Origin:
		return decide.CancelReported
	}
	return decide.CancelAsked
}

// Asked reports whether j has been cancelled.
func (r *Registry) Asked(j *job.Job) bool { return r.Stage(j) != decide.NotCancelled }

// Reported reports whether a cancel has stored j's final event.
func (r *Registry) Reported(j *job.Job) bool { return r.Stage(j) == decide.CancelReported }

// DuplicateKey returns the key under which an earlier pushd stores the event of its
// own cancel of j, or "". That pushd sets no condition on the write, so only the key
// keeps the event from being stored twice.
func (r *Registry) DuplicateKey(j *job.Job) string {
	now := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, m := range slices.Concat(r.marks[target{j.Origin, j.ID}], r.marks[target{"", j.ID}]) {
		if m.Published.IsZero() && m.covers(j, now) {
			return "cancel." + bus.Token(j.Origin) + "." + bus.Token(j.ID) + "." + strconv.FormatUint(m.Through, 36)
		}
	}
	return ""
}

// hasEarlierMark reports whether an earlier pushd has taken a cancel, which it announces in
// no other way. With a second mark beside its own, it would store the final event twice.
func (r *Registry) hasEarlierMark(t target) bool {
	now := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.ContainsFunc(r.marks[t], func(m mark) bool { return m.Published.IsZero() && !m.lapsed(now) })
}

// Begin reports whether j may be sent. If so, a cancel has to wait for End.
func (r *Registry) Begin(j *job.Job) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	_, cancelled := r.find(j)
	if !cancelled {
		r.sending[j] = struct{}{}
	}
	return !cancelled
}

// End says that this instance has done all that it will about sending j.
func (r *Registry) End(j *job.Job) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.sending, j)
}

// Retire lets the marks of pushes that have left the streams lapse soon, so that
// they do not pile up.
func (r *Registry) Retire(ctx context.Context, jobs []*job.Job) {
	until := time.Now().Add(spentMarkStays)
	var spent []mark
	r.mu.Lock()
	for _, j := range jobs {
		m, found := r.find(j)
		// A mark for any origin may have been reported for another's push.
		if found && !m.Crowd && m.Until.After(until) && (m.Reported == "" || m.Reported == j.Origin) {
			m.Until = until
			spent = append(spent, m)
		}
	}
	r.mu.Unlock()
	r.store.Warn(ctx, "retiring a cancel", r.save(ctx, spent))
}

func (r *Registry) save(ctx context.Context, marks []mark) error {
	msgs := make([]*nats.Msg, len(marks))
	for i, m := range marks {
		var err error
		msgs[i], err = m.msg()
		if err != nil {
			return err
		}
	}
	var failure error
	for i, result := range r.store.Try(ctx, msgs...) {
		failure = errors.Join(failure, result.Err)
		if result.Err == nil {
			r.remember(marks[i])
		}
	}
	return failure
}
