package transfer

import (
	"context"
	"slices"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/job"
)

// lateAnswer is an attempt that ended in doubt about its last segment alone.
type lateAnswer struct {
	job      *job.Job
	accepted bearer.Result // should the handset still say that it has the segment
	await    func(context.Context) bool
}

// lateAnswerTo returns nil unless a late answer to segment i could complete the attempt.
func lateAnswerTo(a *bearer.Attempt, i int, answer Answer) *lateAnswer {
	if answer.AwaitLate == nil || i != a.Submits-1 {
		return nil
	}
	accepted := a.Result
	accepted.Outcome, accepted.Detail, accepted.Refusal = bearer.Accepted, "the handset answered late", bearer.Refusal{}
	accepted.Segments = slices.Clone(a.Segments)
	accepted.Segments[i] = job.Segment{Accepted: true, ID: answer.ID}
	return &lateAnswer{a.Job, accepted, answer.AwaitLate}
}

// amend waits for one more response timeout. It must follow the attempt's settling.
func (s *sender) amend(ctx context.Context, late *lateAnswer) {
	ctx, cancel := context.WithTimeout(ctx, s.account.ResponseTimeout)
	defer cancel()
	accepted := late.await(ctx)
	if accepted {
		s.source.Amend(late.job, late.accepted)
	}
}
