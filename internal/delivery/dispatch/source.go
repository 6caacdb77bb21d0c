package dispatch

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/jet/store"
)

// source is the dispatcher as one account's link sees it.
type source struct {
	*Dispatcher
	account int
	finish  context.Context
}

func (s *source) Take(ctx context.Context) *job.Job {
	for {
		j := s.scheduler.take(ctx, s.account)
		if j == nil {
			return nil
		}
		if s.endIfExpired(j, time.Now()) {
			continue
		}
		writes, cancelled := s.cancels.Begin(j)
		if !cancelled {
			return j
		}
		s.leave(j, writes...)
	}
}

func (s *source) Bound(up bool) {
	for _, stranded := range s.scheduler.setBound(s.account, up) {
		s.park(stranded)
	}
}

// Settle stores the events, then whatever follows from them, and only then
// acknowledges.
func (s *source) Settle(attempts []*smsc.Attempt) {
	var events, moves []*nats.Msg
	tracked := s.receipts.NewBatch()
	deliveries := make([]*store.Delivery, len(attempts))
	for i, a := range attempts {
		deliveries[i] = a.Job.Delivery
		if a.Outcome == smsc.Unsent {
			moves = append(moves, s.waitForLink(a.Job))
			continue
		}
		if a.Outcome != smsc.Accepted && a.Job.Reference != nil && a.Job.Attempts > 0 {
			s.references.Taint(a.Job.Number, *a.Job.Reference)
		}
		event, sent := a.Event(), *a.Job // planNext may forget the segments
		if a.Outcome == smsc.Accepted && sent.Resends == 0 {
			s.reporter.Metrics.Account(a.Account.Name).Submitted(event.Time.Sub(sent.FirstDue()))
		}
		move := s.planNext(a, &event)
		var ending []*nats.Msg
		if move != nil {
			// A cancel that came during the attempt stops what would planNext it.
			var cancelled bool
			if ending, cancelled = s.cancels.Check(a.Job); cancelled {
				event.Next = time.Time{}
			} else {
				moves = append(moves, move)
			}
		}
		track(&sent, a.Outcome, event, tracked)
		events = append(append(events, s.report(a.Job, event)...), ending...)
	}
	if s.store.Write(s.finish, events...) && tracked.Commit(s.finish) && s.store.Write(s.finish, moves...) {
		s.store.Ack(s.finish, deliveries...)
	}
	for _, a := range attempts {
		s.cancels.End(a.Job)
	}
	s.sent.add(attempts)
}

// track says what is to become of the receipts of j's accepted segments.
func track(j *job.Job, outcome smsc.Outcome, event bus.Event, tracked *receipt.Batch) {
	switch outcome {
	case smsc.Accepted:
		tracked.Submitted(j, event)
	case smsc.Deferred:
		tracked.Partial(j)
	default:
		tracked.Abandoned(j)
	}
}

// planNext decides what comes after an attempt. It returns the write that brings
// the push back, if it is to be sent again, and says when in the event.
func (s *source) planNext(a *smsc.Attempt, event *bus.Event) *nats.Msg {
	j := a.Job
	switch a.Outcome {
	case smsc.Accepted:
		if !planResend(j, event) {
			return nil
		}
		j.StartOver()
	case smsc.Deferred:
		planRetry(j, event, s.cfg.Retry.After(j.Refusals))
		j.Refusals++
	case smsc.Unanswered:
		// A segment repeated alone could lie on the handset and join a later push.
		j.StartOver()
		// The first silence is the link's fault. More may be this push's.
		var wait time.Duration
		if j.Unanswered++; j.Unanswered > 1 {
			wait = s.cfg.Retry.After(j.Unanswered - 2)
		}
		if planRetry(j, event, wait); wait == 0 {
			return s.waitForLink(j)
		}
	default:
		return nil
	}
	return s.waitUntil(j, event.Next)
}

// planRetry brings the push back at its expiry at the latest, to end it there.
func planRetry(j *job.Job, event *bus.Event, wait time.Duration) {
	if event.Next = event.Time.Add(wait); event.Next.After(j.Expiry) {
		event.Next = j.Expiry
		event.Detail += "; it expires before the next try"
	}
}

func planResend(j *job.Job, event *bus.Event) bool {
	if j.Resends >= len(j.Resend) {
		return false
	}
	due := event.Time.Add(j.Resend[j.Resends])
	if !due.Before(j.Expiry) {
		return false
	}
	j.Resends, j.Refusals, j.Unanswered = j.Resends+1, 0, 0
	event.Next, event.Final = due, false
	return true
}
