package cancel

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/delivery/route"
)

const (
	// recallWait is how long a cancel waits for the network's answers.
	recallWait = 1500 * time.Millisecond
	// mostAwaited bounds the work for an id that very many pushes use.
	mostAwaited = 256
)

// stopSubmitted deals with the pushes that await a receipt. It sees that none is sent
// again, and recalls those that can be. It adds a reply for each whose end depends on that.
func (s *Service) stopSubmitted(ctx context.Context, t target, said replies) error {
	awaited, err := s.findAwaited(ctx, t, said)
	if err != nil || len(awaited) == 0 {
		return err
	}
	var calls []rollCall
	for _, a := range awaited {
		_, rejection := s.Checker.Admit(a.Job) // for its number and its expiry
		_, marked := said[a.Job.Key()]
		if !marked {
			calls = append(calls, rollCall{markOfSubmitted(a, rejection == nil), new(backlog.Location)})
		}
	}
	_, err = s.fence(ctx, calls)
	if err != nil {
		return err
	}
	answers := make([][]bearer.Recall, len(awaited))
	var group sync.WaitGroup
	for i, a := range awaited {
		group.Go(func() { answers[i] = s.recall(ctx, a.Job, a.Account, a.IDs) })
	}
	group.Wait()
	for i, a := range awaited {
		if !a.Last {
			continue // the push ends where its resend waits
		}
		said[a.Job.Key()], err = s.concludeRecall(ctx, a, answers[i])
		if err != nil {
			return err
		}
	}
	return nil
}

// findAwaited includes the earlier submissions of the pushes that have just been stopped.
func (s *Service) findAwaited(ctx context.Context, t target, said replies) (awaited []*receipt.Awaited, err error) {
	if !s.Receipts.FollowsCancels() {
		return nil, nil
	}
	submissions, err := s.History.Submissions(ctx, bus.Filter{Origin: t.Origin, ID: t.ID})
	if err != nil {
		return nil, err
	}
	submissions = slices.DeleteFunc(submissions, func(submission history.Submission) bool {
		_, stopped := said[submission.Key]
		return submission.Ended && !stopped
	})
	if excess := len(submissions) - mostAwaited; excess > 0 {
		said[submissions[0].Key], submissions = crowdSubmitted, submissions[excess:]
	}
	for _, submission := range submissions {
		a, err := s.Receipts.Awaiting(ctx, submission.Key, submission.Event)
		if err != nil {
			return nil, err
		}
		if a != nil {
			awaited = append(awaited, a)
		}
	}
	return awaited, nil
}

// markOfSubmitted lets a mark lapse with its push, since no holder may come to retire it.
func markOfSubmitted(a *receipt.Awaited, hasExpiry bool) mark {
	m := markOf(a.Job)
	if hasExpiry && a.Last {
		m.Until = time.Now().Add(max(time.Until(a.Job.Expiry), 0) + spentMarkStays)
	}
	return m
}

// recall returns nil if the account does not recall. The job must have been admitted.
func (s *Service) recall(ctx context.Context, j *job.Job, account string, ids []string) []bearer.Recall {
	i := slices.IndexFunc(s.Checker.Bearers, func(b bearer.Bearer) bool { return b.Name() == account })
	if i < 0 || j.Number == "" {
		return nil
	}
	recaller, can := s.Checker.Bearers[i].(bearer.Recaller)
	if !can || !s.Checker.Bearers[i].Receipts().Terms().Recalls {
		return nil
	}
	j.StandIn = route.Table(s.Checker.Config.Accounts).StandIn(j.Route, route.Only(i), j.Number)
	ctx, cancel := context.WithTimeout(ctx, recallWait)
	defer cancel()
	return recaller.Recall(ctx, j, ids)
}

// recallPart takes back what the network has of a push that was cancelled before it was
// whole. The cancel holds whatever the answer, so that is not looked at.
func (s *Service) recallPart(ctx context.Context, j *job.Job) {
	var ids []string
	for _, segment := range j.Segments {
		if segment.Accepted && segment.ID != "" {
			ids = append(ids, segment.ID)
		}
	}
	s.recall(ctx, j, j.Account, ids)
}

func (s *Service) concludeRecall(ctx context.Context, a *receipt.Awaited, answers []bearer.Recall) (bus.CancelReply, error) {
	reply := replyToRecall(answers, a.Segments, a.InDoubt)
	if reply.Result != bus.CancelInTime {
		return reply, nil
	}
	final, err := s.Receipts.Recalled(ctx, a, reply.Detail)
	switch {
	case err != nil:
		return bus.CancelReply{}, err
	case final == nil: // a receipt has just had it sent again, and it ends when it comes up
		return bus.CancelReply{Result: bus.CancelPending, State: bus.Retrying, Detail: "no new attempt will begin, and its final event will say how it ended"}, nil
	case final.Event.State != bus.Cancelled:
		return replyAfter(final.Event), nil
	}
	return reply, nil
}

// replyToRecall says what the network's answers mean. A handset shows nothing of a push
// that lacks one segment.
func replyToRecall(answers []bearer.Recall, segments int, inDoubt bool) bus.CancelReply {
	reply := bus.CancelReply{Result: bus.CancelTooLate, State: bus.Submitted, Detail: "it is already submitted"}
	withdrawn, why := 0, ""
	for _, answer := range answers {
		switch {
		case answer.Outcome == bearer.Accepted:
			withdrawn++
		case answer.Outcome == bearer.Unanswered:
			reply.Result, why = bus.CancelPending, answer.Detail+"; its final event will say how it ended"
		case why == "":
			why = answer.Detail
		}
	}
	count := fmt.Sprintf("the SMSC withdrew %d of %d segments", withdrawn, segments)
	switch {
	case withdrawn > 0 && inDoubt:
		reply.Result, reply.Detail = bus.CancelTooLate, count+", but may have a copy from an earlier attempt"
	case withdrawn > 0:
		return bus.CancelReply{Result: bus.CancelInTime, State: bus.Cancelled, Detail: count + ", so the handset will not get the push"}
	case why != "":
		reply.Detail += ", and " + why
	}
	return reply
}
