package cancel

import (
	"context"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/delivery/route"
)

const (
	// recallWait is how long a cancel waits for the network's answers.
	recallWait = 1500 * time.Millisecond
	// longestRecall is how long those answers still count after the reply.
	longestRecall = 2 * time.Minute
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
		_, rejection := s.checker.Admit(a.Job) // for its number and its expiry
		_, marked := said[a.Job.Key()]
		if !marked {
			calls = append(calls, rollCall{markOfSubmitted(a, rejection == nil), new(backlog.Location)})
		}
	}
	_, err = s.fence(ctx, calls)
	if err != nil {
		return err
	}
	results := make([]<-chan bus.CancelReply, len(awaited))
	for i, a := range awaited {
		results[i] = s.startRecall(ctx, a)
	}
	patience, cancel := context.WithTimeout(ctx, recallWait)
	defer cancel()
	for i, a := range awaited {
		reply := awaitRecall(patience, results[i])
		if a.Last { // any other ends where its resend waits
			said[a.Job.Key()] = reply
		}
	}
	return nil
}

// startRecall goes on after the cancel has been answered, since the network may be slow.
func (s *Service) startRecall(ctx context.Context, a *receipt.Awaited) <-chan bus.CancelReply {
	result := make(chan bus.CancelReply, 1)
	recaller := s.recallerFor(a.Job, a.Account)
	if recaller == nil {
		result <- replyToRecall(nil)
		return result
	}
	go func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestRecall+requestTimeout)
		defer cancel()
		asking, stopAsking := context.WithTimeout(ctx, longestRecall)
		defer stopAsking()
		result <- s.concludeRecall(ctx, a, recaller.Recall(asking, a.Job, a.IDs))
	}()
	return result
}

func awaitRecall(ctx context.Context, result <-chan bus.CancelReply) bus.CancelReply {
	select {
	case reply := <-result:
		return reply
	case <-ctx.Done():
	}
	if len(result) > 0 {
		return <-result
	}
	return recallUnanswered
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

// recallerFor returns nil if the account does not recall. The job must have been admitted.
func (s *Service) recallerFor(j *job.Job, account string) bearer.Recaller {
	i := slices.IndexFunc(s.checker.Bearers, func(b bearer.Bearer) bool { return b.Name() == account })
	if i < 0 || j.Number == "" {
		return nil
	}
	recaller, can := s.checker.Bearers[i].(bearer.Recaller)
	if !can || !s.checker.Bearers[i].Receipts().Terms().Recalls {
		return nil
	}
	j.StandIn = route.Table(s.checker.Config.Accounts).StandIn(j.Route, route.Only(i), j.Number)
	return recaller
}

// recallRest takes back what the network may have of a push that was cancelled while it
// waited for a retry. The cancel holds whatever the answer, so that is not looked at.
func (s *Service) recallRest(ctx context.Context, j *job.Job, h decide.History) {
	_, rejection := s.checker.Admit(j) // for its number, which is not set if its holder has ended it
	if rejection != nil {
		return
	}
	account, ids := h.LeftWithNetwork(j)
	recaller := s.recallerFor(j, account)
	if recaller == nil || len(ids) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, recallWait)
	defer cancel()
	recaller.Recall(ctx, j, ids)
}

func (s *Service) concludeRecall(ctx context.Context, a *receipt.Awaited, answers []bearer.Recall) bus.CancelReply {
	withdrawn := 0
	for _, answer := range answers {
		if answer.Outcome == bearer.Accepted {
			withdrawn++
		}
	}
	if withdrawn == 0 || !a.Last {
		return replyToRecall(answers)
	}
	final, err := s.Receipts.Recalled(ctx, a, withdrawn)
	switch {
	case err != nil, final == nil: // or a receipt has just had it sent again, and it ends when it comes up
		s.Store.Warn(ctx, "ending a recalled push", err)
		return bus.CancelReply{Result: bus.CancelPending, Detail: "no new attempt will begin, and its final event will say how it ended"}
	case final.Event.State == bus.Cancelled:
		return bus.CancelReply{Result: bus.CancelInTime, State: bus.Cancelled, Detail: final.Event.Detail}
	case final.Event.Reason == bus.NoResponse:
		return bus.CancelReply{Result: bus.CancelTooLate, State: bus.Unknown, Detail: final.Event.Detail}
	}
	return replyAfter(final.Event)
}

var recallUnanswered = bus.CancelReply{
	Result: bus.CancelPending, State: bus.Submitted, Detail: "cancel_sm has not yet been answered; the final event will say how the push ended",
}

// replyToRecall is for a push of which the network has given up nothing.
func replyToRecall(answers []bearer.Recall) bus.CancelReply {
	if slices.ContainsFunc(answers, func(answer bearer.Recall) bool { return answer.Outcome == bearer.Unanswered }) {
		return recallUnanswered
	}
	reply := bus.CancelReply{Result: bus.CancelTooLate, State: bus.Submitted, Detail: "it is already submitted"}
	if len(answers) > 0 {
		reply.Detail += ", and " + answers[0].Detail
	}
	return reply
}
