package pap

import (
	"context"

	"github.com/pushd/pushd/internal/intake"
)

// gateway carries out the operations of one user.
type gateway struct {
	intake *intake.Intake
	origin string
}

func (g gateway) serve(ctx context.Context, req request) answer {
	switch {
	case req.Push != nil:
		return pushAnswer(req.Push, g.push(ctx, req))
	case req.Cancel != nil:
		return answer{Cancel: &cancelResponse{PushID: req.Cancel.PushID, Results: g.cancel(ctx, req.Cancel)}}
	case req.Status != nil:
		return answer{Status: &statusResponse{PushID: req.Status.PushID, Results: g.status(ctx, req.Status)}}
	default:
		refusal := fail(codeNotImplemented, "pushd does not know the capabilities of handsets")
		return answer{CCQ: &ccqResponse{QueryID: req.CCQ.QueryID, result: *refusal, Address: req.CCQ.Address}}
	}
}
