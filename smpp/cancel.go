package smpp

import (
	"cmp"
	"context"
	"errors"

	"github.com/pushd/pushd/internal/wire"
)

const maxMessageID = 64

// Cancel sends a cancel_sm for one submitted message (4.9), and waits for the
// response, a late one too. The addresses must be those of the submit. It takes a place
// in the window.
//
// An empty id is refused with [ErrInvalidMessage], since the SMSC would then cancel
// every message between the two addresses.
func (s *Session) Cancel(ctx context.Context, messageID string, source, destination Address) Response {
	err := cmp.Or(
		wire.CheckString("message_id", messageID, maxMessageID),
		wire.CheckString("source_addr", source.Addr, maxAddress),
		wire.CheckString("destination_addr", destination.Addr, maxAddress),
	)
	if messageID == "" {
		err = &wire.FieldError{Field: "message_id", Problem: "is empty"}
	}
	if err != nil {
		return Response{Err: invalidMessage(err)}
	}
	body := wire.Cancel{MessageID: messageID, Source: wire.Address(source), Destination: wire.Address(destination)}

	answer := make(chan Response, 2)
	err = s.sendInWindow(ctx, wire.CancelSM, func([]byte) []byte { return body.Append(nil) }, func(r Response) { answer <- r })
	if err != nil {
		return Response{Err: err}
	}
	response := awaitResponse(ctx, answer)
	if s.cfg.LateResponse > 0 && errors.Is(response.Err, ErrTimeout) {
		return awaitResponse(ctx, answer)
	}
	return response
}
