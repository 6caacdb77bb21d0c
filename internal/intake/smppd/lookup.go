package smppd

import (
	"context"
	"math"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

const lookupTimeout = 10 * time.Second

var unknownID = refusal(smpp.StatusInvalidMessageID, "the user has no message with this id")

// query answers for the whole push, whichever of its segments the id names.
func (s *session) query(request wire.Frame, reply func([]byte, *refused)) {
	query, err := wire.ParseQuery(request.Body())
	if err != nil {
		reply(nil, cutShort(err))
		return
	}
	go s.lookUp(func(ctx context.Context) {
		response, problem := s.user.find(ctx, query.MessageID)
		reply(response.Append(nil), problem)
	})
}

func (s *session) lookUp(do func(context.Context)) {
	ctx, stop := context.WithTimeout(s.finish, lookupTimeout)
	defer stop()
	do(ctx)
}

func (u *user) find(ctx context.Context, segmentID string) (wire.QueryResponse, *refused) {
	response := wire.QueryResponse{MessageID: segmentID, State: uint8(smpp.StateEnroute)}
	pushID, ours := join.PushID(segmentID)
	if !ours {
		return response, unknownID
	}
	// In this order, since a push is stored before its set is closed.
	in := u.server.options.Intake
	held, err := in.Joiner.Holds(ctx, u.name, pushID)
	if err != nil {
		return response, unavailable(err)
	}
	status, err := in.Status(ctx, u.name, pushID)
	switch {
	case err != nil:
		return response, unavailable(err)
	case !held && !status.Known():
		return response, unknownID
	case len(status.Events) == 0 || !status.Events[len(status.Events)-1].Final:
		return response, nil
	}
	last := status.Events[len(status.Events)-1]
	receipts, _ := join.ReceiptsIn(last.Callback)
	response.State, response.FinalDate = uint8(finalState(last, receipts.Cause)), smpp.AbsoluteTime(last.Time)
	if code := errorCode(last); code <= math.MaxUint8 {
		response.ErrorCode = uint8(code)
	}
	return response, nil
}

// cancel stops the whole push, since a handset can do nothing with a part.
func (s *session) cancel(request wire.Frame, reply func([]byte, *refused)) {
	cancel, err := wire.ParseCancel(request.Body())
	if err != nil {
		reply(nil, cutShort(err))
		return
	}
	go s.lookUp(func(ctx context.Context) { reply(nil, s.user.cancel(ctx, cancel.MessageID)) })
}

func (u *user) cancel(ctx context.Context, segmentID string) *refused {
	if segmentID == "" {
		return refusal(smpp.StatusCancelFailed, "a cancel_sm needs a message_id")
	}
	pushID, ours := join.PushID(segmentID)
	if !ours {
		return unknownID
	}
	in := u.server.options.Intake
	wasIncomplete, err := in.Joiner.Cancel(ctx, u.name, pushID)
	if err != nil {
		return unavailable(err)
	}
	if wasIncomplete {
		return nil
	}
	result, err := in.Cancel(ctx, u.name, pushID)
	switch {
	case err != nil:
		return unavailable(err)
	case result.Cancelled, result.State == bus.Cancelled: // a client cancels each segment in turn
		return nil
	case result.Result == bus.CancelNotFound:
		return unknownID
	case result.State == bus.Rejected && u.wasDeleted(ctx, segmentID):
		return nil
	}
	return refusal(smpp.StatusCancelFailed, result.Detail)
}

func (u *user) wasDeleted(ctx context.Context, segmentID string) bool {
	response, problem := u.find(ctx, segmentID)
	return problem == nil && smpp.State(response.State) == smpp.StateDeleted
}
