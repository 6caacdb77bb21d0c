package cancel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/jet/roster"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const (
	// outcomeWait is how long a cancel waits to learn how a submit ends.
	outcomeWait = time.Second
	// answerWait is how long an instance that has just answered has to do so again.
	answerWait = 250 * time.Millisecond
	lookPause  = 20 * time.Millisecond
)

// Service carries out cancels. It is safe for concurrent use.
type Service struct {
	Store    *store.Store
	Roster   *roster.Roster
	Marks    *Registry
	Index    *backlog.Index
	History  history.Log
	Checker  func() admit.Checker
	Receipts *receipt.Tracker

	checker admit.Checker // of one cancel, which a reload must not change halfway
}

// candidate is one waiting push that a cancel names.
type candidate struct {
	waiting   backlog.Entry
	view      history.View
	custody   custody
	rejection *job.Rejection
}

// Cancel stops the pushes that have an id. An empty origin matches any.
func (s *Service) Cancel(ctx context.Context, origin, id string) (bus.CancelReply, error) {
	one := *s
	one.checker = s.Checker()
	reply, err := one.cancel(ctx, target{origin, id})
	if err != nil {
		reply = bus.CancelReply{Result: bus.CancelError, Detail: err.Error()}
	}
	reply.ID, reply.Cancelled = id[:min(len(id), bus.MaxIDLength)], reply.Result == bus.CancelInTime
	return reply, err
}

func (s *Service) cancel(ctx context.Context, t target) (bus.CancelReply, error) {
	if t.ID == "" || len(t.ID) > bus.MaxIDLength || len(t.Origin) > bus.MaxIDLength {
		return bus.CancelReply{}, fmt.Errorf("the body must be a push's id, of 1 to %d octets", bus.MaxIDLength)
	}
	entries, complete, err := s.Index.FindAll(ctx, t.Origin, t.ID)
	if err != nil {
		return bus.CancelReply{}, err
	}
	if !complete {
		return s.cancelCrowd(ctx, t)
	}
	candidates, lingering, err := s.locate(ctx, entries)
	if err != nil {
		return bus.CancelReply{}, err
	}
	said := replies{}
	err = s.stopWaiting(ctx, t, candidates, said)
	if err != nil {
		return bus.CancelReply{}, err
	}
	// This comes second, since a push may have been submitted meanwhile.
	err = s.stopSubmitted(ctx, t, said)
	if err != nil {
		return bus.CancelReply{}, err
	}
	if len(said) == 0 {
		return s.afterTheFact(ctx, t, lingering)
	}
	return said.worst(), nil
}

// stopWaiting adds a reply for each candidate.
func (s *Service) stopWaiting(ctx context.Context, t target, candidates []*candidate, said replies) error {
	if len(candidates) == 0 {
		return nil
	}
	calls := make([]rollCall, len(candidates))
	for i, c := range candidates {
		calls[i] = rollCallFor(c.waiting)
	}
	present, err := s.fence(ctx, calls)
	if err != nil {
		return err
	}
	err = s.conclude(ctx, t, candidates, present)
	if err != nil {
		return err
	}
	for _, c := range candidates {
		said[c.view.Key] = replyFor(c.view.History, s.isOpen(c), c.custody)
		if c.view.Final != nil {
			s.recallRest(ctx, c.waiting.Job, c.view.History)
		}
	}
	return nil
}

// cancelCrowd stops more pushes under one id than can be looked at one by one. Each
// gets its final event when it comes up.
func (s *Service) cancelCrowd(ctx context.Context, t target) (bus.CancelReply, error) {
	queue, err := s.Store.State(ctx, bus.StreamQueue)
	if err != nil {
		return bus.CancelReply{}, err
	}
	_, err = s.fence(ctx, []rollCall{{crowdMark(t, queue.LastSeq, time.Now()), new(backlog.Location)}})
	return crowdStopped, err
}

// locate returns the pushes of which something is still to be sent, and whether
// one that was cancelled before still lingers.
func (s *Service) locate(ctx context.Context, entries []backlog.Entry) (open []*candidate, lingering bool, err error) {
	for _, entry := range entries {
		open = append(open, &candidate{waiting: entry, view: history.Of(entry.Job)})
		lingering = lingering || s.Marks.Reported(entry.Job)
	}
	err = s.readHistories(ctx, open)
	return slices.DeleteFunc(open, func(c *candidate) bool { return !s.isOpen(c) }), lingering, err
}

func (s *Service) readHistories(ctx context.Context, candidates []*candidate) error {
	views := make([]*history.View, len(candidates))
	for i, c := range candidates {
		views[i] = &c.view
	}
	return s.History.Read(ctx, views, history.FromLeader)
}

func (s *Service) isOpen(c *candidate) bool {
	return c.view.Current(c.waiting.Job) != nil && !s.Marks.Reported(c.waiting.Job)
}

// afterTheFact is the reply for an id under which nothing is to be sent.
func (s *Service) afterTheFact(ctx context.Context, t target, lingering bool) (bus.CancelReply, error) {
	newest, found, err := s.History.Newest(ctx, bus.Filter{Origin: t.Origin, ID: t.ID})
	switch {
	case err != nil:
		return bus.CancelReply{}, err
	case found:
		return replyAfter(newest), nil
	case lingering:
		return inTime, nil
	}
	return bus.CancelReply{Result: bus.CancelNotFound, Detail: "no waiting push and no kept event has this id"}, nil
}

// fence stores the marks, and returns once no instance can begin to send the
// pushes: each has answered, or its heartbeat has run out. It names the former.
func (s *Service) fence(ctx context.Context, calls []rollCall) (present []string, err error) {
	state, err := s.Store.State(ctx, store.StreamCancels)
	if err != nil {
		return nil, err
	}
	if state.Bytes >= store.CancelsMaxBytes {
		return nil, errors.New("too many cancelled pushes still wait for their turn")
	}
	marks := make([]mark, len(calls))
	for i, call := range calls {
		marks[i] = call.mark
	}
	err = s.Marks.save(ctx, marks)
	if err != nil {
		return nil, fmt.Errorf("storing the cancel: %w", err)
	}
	err = s.Roster.Refresh(ctx)
	if err != nil {
		return nil, err
	}
	members := s.Roster.Members()
	for _, call := range calls {
		awaited := map[string]time.Time{}
		for _, member := range members {
			awaited[member.ID] = member.Until
		}
		_, present, err = s.callRoll(ctx, call, awaited)
		if err != nil {
			return nil, err
		}
	}
	return present, nil
}

// conclude ends the history of each push that nobody can have sent. It waits a
// little for those that are being sent, or are on their way somewhere.
func (s *Service) conclude(ctx context.Context, t target, candidates []*candidate, present []string) error {
	deadline := time.Now().Add(outcomeWait)
	for open := slices.Clone(candidates); ; loop.Sleep(ctx, lookPause) {
		entries, _, err := s.Index.FindAll(ctx, t.Origin, t.ID)
		if err != nil {
			return err
		}
		for _, c := range open {
			err = s.stop(ctx, c, entries, present)
			if err != nil {
				return err
			}
		}
		open = slices.DeleteFunc(open, func(c *candidate) bool { return !s.isOpen(c) })
		if len(open) == 0 || time.Now().After(deadline) {
			return nil
		}
	}
}

// stop ends one push's history, if it is safe to. entries is where the pushes are now.
func (s *Service) stop(ctx context.Context, c *candidate, entries []backlog.Entry, present []string) error {
	c.custody = unaccounted
	i := slices.IndexFunc(entries, func(e backlog.Entry) bool { return e.Job.Key() == c.view.Key })
	if i < 0 {
		return s.readHistories(ctx, []*candidate{c})
	}
	c.waiting = entries[i]
	awaited := map[string]time.Time{s.Roster.ID: time.Now().Add(answerWait)}
	for _, instance := range present {
		awaited[instance] = time.Now().Add(answerWait)
	}
	said, _, err := s.callRoll(ctx, rollCallFor(c.waiting), awaited)
	if err != nil {
		return err
	}
	at := c.waiting.Location
	consumer, err := s.consumerOf(ctx, at)
	if err != nil {
		return err
	}
	c.custody = custodyOf(said, at.Sequence <= consumer.Delivered)
	if c.custody != unsent {
		return s.readHistories(ctx, []*candidate{c})
	}
	// A timer is redelivered in the ordinary way, and nobody sends from one.
	return s.report(ctx, c, said.TakenOver && !isTimer(at) || at.Sequence <= consumer.Crash.Doubted)
}

func isTimer(at backlog.Location) bool { return strings.HasPrefix(at.Subject, store.SubjectTimer) }

// consumerOf returns the consumer that hands out a copy to be sent, or zero.
func (s *Service) consumerOf(ctx context.Context, at backlog.Location) (store.Consumer, error) {
	if isTimer(at) {
		return store.Consumer{}, nil
	}
	consumer, err := s.Store.Consumer(ctx, at.Stream, store.ConsumerName(at.Subject))
	if errors.Is(err, store.ErrMissing) {
		return store.Consumer{}, nil
	}
	return consumer, err
}

func (s *Service) report(ctx context.Context, c *candidate, takenOver bool) error {
	_, c.rejection = s.checker.Admit(c.waiting.Job) // the event needs its type and warnings
	if takenOver {
		c.waiting.Job.Progress = decide.TakeOver(c.waiting.Job, time.Now())
	}
	c.view.DuplicateKey = s.Marks.DuplicateKey(c.waiting.Job)
	abandoned := history.Append(ctx, s.History, []*candidate{c})
	if len(abandoned) > 0 {
		return errors.New("the event could not be stored in time")
	}
	if c.view.Final == nil {
		return nil
	}
	reported := markOf(c.waiting.Job)
	reported.Reported = c.waiting.Origin
	return s.Marks.save(ctx, []mark{reported})
}

// View implements [history.Author].
func (c *candidate) View() *history.View { return &c.view }

// Entry implements [history.Author].
func (c *candidate) Entry() *decide.Entry {
	return decide.Ending(c.waiting.Job, c.view.History, decide.Facts{Now: time.Now(), Rejection: c.rejection, Cancel: decide.CancelAsked})
}

// MayReport implements [history.Author]. The fence stands in for a lease.
func (*candidate) MayReport() bool { return true }

// Original implements [history.Author].
func (c *candidate) Original() job.Original { return c.waiting.Job.Original() }
