package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
)

// CancelResult says what a cancel achieved.
type CancelResult string

// The results of a cancel.
const (
	CancelInTime   CancelResult = "cancelled" // nothing more will be sent
	CancelTooLate  CancelResult = "too_late"  // it had been sent, may have been, or had ended
	CancelNotFound CancelResult = "not_found"
	// CancelPending means that an instance which does not answer may have sent
	// the push. No new attempt will begin, and its final event will say more. It is
	// also the answer for an id that very many waiting pushes share, and for a
	// cancel_sm that the SMSC has not answered.
	CancelPending CancelResult = "pending"
	CancelError   CancelResult = "error" // ask again
)

// CancelReply is the JSON reply to a request on [SubjectCancel].
type CancelReply struct {
	ID        string       `json:"id"`
	Cancelled bool         `json:"cancelled"` // whether it came in time
	Result    CancelResult `json:"result"`
	State     State        `json:"state,omitempty"` // of the push's newest event
	Detail    string       `json:"detail"`
}

// Cancel stops a push that still waits, and its resends. An empty origin
// matches the id under any origin.
func (c *Client) Cancel(ctx context.Context, origin, id string) (CancelReply, error) {
	request := &nats.Msg{Subject: SubjectCancel, Data: []byte(id)}
	if origin != "" {
		if err := checkOrigin(origin); err != nil {
			return CancelReply{}, &HeaderError{Header: HeaderOrigin, Value: origin, Err: err}
		}
		request.Header = nats.Header{HeaderOrigin: {origin}}
	}
	response, err := c.js.Conn().RequestMsgWithContext(ctx, request)
	if err != nil {
		return CancelReply{}, explain(err)
	}
	var reply CancelReply
	if err := json.Unmarshal(response.Data, &reply); err != nil {
		return CancelReply{}, fmt.Errorf("cancel reply: %w", err)
	}
	if reply.Result == CancelError {
		return reply, errors.New(reply.Detail)
	}
	return reply, nil
}
