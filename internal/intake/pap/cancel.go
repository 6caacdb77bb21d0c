package pap

import (
	"context"
	"sync"

	"github.com/pushd/pushd/bus"
)

// cancel stops the addresses all at once, since each waits on the other instances.
func (g gateway) cancel(ctx context.Context, q *query) []cancelResult {
	targets := g.targets(ctx, q)
	results := make([]cancelResult, len(targets))
	stops := map[string]func() result{} // one for a push, however often it is named
	var group sync.WaitGroup
	for i, t := range targets {
		if t.refusal != nil {
			results[i] = cancelResult{*t.refusal, t.address}
			continue
		}
		if stops[t.push.ID] == nil {
			stops[t.push.ID] = sync.OnceValue(func() result { return cancelVerdict(g.intake.Cancel(ctx, g.origin, t.push.ID)) })
		}
		stop := stops[t.push.ID]
		group.Go(func() { results[i] = cancelResult{stop(), t.address} })
	}
	group.Wait()
	return results
}

func cancelVerdict(reply bus.CancelReply, err error) result {
	switch {
	case err != nil:
		return *unavailable(err)
	case reply.Cancelled:
		return result{Code: codeOK, Desc: "nothing more will be sent"}
	case reply.Result == bus.CancelNotFound:
		return result{Code: codePushIDNotFound, Desc: reply.Detail}
	}
	return result{Code: codeCannotCancel, Desc: reply.Detail}
}
