package smsc

import (
	"context"
	"errors"
	"sync"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/smpp"
)

var _ bearer.Recaller = (*Link)(nil)

// Recall implements [bearer.Recaller] with cancel_sm.
func (l *Link) Recall(ctx context.Context, j *job.Job, ids []string) []bearer.Recall {
	answers, sessions := make([]bearer.Recall, len(ids)), l.sessions.onePerHost()
	var group sync.WaitGroup
	for i, id := range ids {
		group.Go(func() { answers[i] = l.recall(ctx, sessions, j, id) })
	}
	group.Wait()
	return answers
}

// recall asks each host in turn, since only the one that has the segment may know it.
func (l *Link) recall(ctx context.Context, sessions []*smpp.Session, j *job.Job, id string) bearer.Recall {
	from, to := framing.Addresses(j, l.account)
	answer := bearer.Recall{Outcome: bearer.Unsent, Detail: "this instance has no link to " + l.account.Name}
	for _, session := range sessions {
		response := session.Cancel(ctx, id, from, to)
		switch {
		case isSuccess(response):
			return bearer.Recall{Outcome: bearer.Accepted}
		case response.Err != nil && !errors.Is(response.Err, smpp.ErrInvalidMessage):
			answer = bearer.Recall{Outcome: bearer.Unanswered, Detail: "the SMSC has not answered cancel_sm"}
		case answer.Outcome != bearer.Unanswered:
			answer = bearer.Recall{Outcome: bearer.Failed, Detail: "cancel_sm was refused with " + Describe(response)}
		}
	}
	return answer
}
