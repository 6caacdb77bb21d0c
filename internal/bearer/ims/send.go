package ims

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/smpp"
)

// sipResult is how the SIP transaction of a segment ended.
type sipResult struct {
	response *sip.Response
	err      error
}

// Send implements [transfer.Conn].
func (c *conn) Send(ctx context.Context, offered transfer.Segment) transfer.Answer {
	if c.alive.Err() != nil {
		return transfer.Answer{Outcome: bearer.Unsent, Detail: context.Cause(c.alive).Error()}
	}
	request := c.newMessage(c.handsetURI(offered.To), nil)
	s := &segment{callID: request.CallID().Value(), digits: number.Digits(offered.To), answers: make(chan rp.Message, 1)}
	reference := c.awaited.add(s)
	var doubt time.Duration
	defer func() { c.awaited.release(s, doubt) }()
	body, err := rp.Message{Type: rp.DataToMS, Reference: reference, Originator: c.endpoint.ServiceCentre, TPDU: offered.TPDU}.AppendBinary(nil)
	if err != nil {
		return transfer.Answer{Outcome: bearer.Failed, Detail: err.Error(), Label: "other"}
	}
	request.SetBody(body)

	answer, silent := c.exchange(ctx, request, s)
	if answer.Outcome == bearer.Deferred {
		answer.Refusal.Away = offered.To
	}
	if c.awaitsAcks() && (answer.Outcome == bearer.Unanswered || answer.Refusal.InDoubt) {
		answer.ID, answer.AwaitLate, doubt = s.callID, s.awaitAck, c.account.ResponseTimeout
	}
	if silent {
		c.suspectProxy(ctx)
	}
	return answer
}

// exchange also reports whether SIP itself gave no response. The phone's answer may come
// before that response, and makes it needless.
func (c *conn) exchange(ctx context.Context, request *sip.Request, s *segment) (answer transfer.Answer, silent bool) {
	ctx, cancel := context.WithTimeout(ctx, c.account.ResponseTimeout)
	defer cancel()
	results := make(chan sipResult, 1)
	go func() {
		response, err := c.ask(ctx, request)
		results <- sipResult{response, err}
	}()
	var result sipResult
	select {
	case message := <-s.answers:
		return c.judgeRP(message, s), false
	case result = <-results:
	}
	silent = errors.Is(result.err, errNoResponse)
	unanswered := transfer.Answer{Outcome: bearer.Unanswered}
	switch {
	case result.err != nil:
		unanswered.Detail = result.err.Error()
	case !result.response.IsSuccess():
		unanswered = c.judgeSIP(result.response)
		// A phone that is always slower than the proxy would never get a second segment.
		if !unanswered.Refusal.InDoubt || !c.awaited.isSlow(s.digits) {
			return unanswered, false
		}
	case !c.awaitsAcks():
		return transfer.Answer{Outcome: bearer.Accepted, ID: s.callID}, false
	case c.awaited.isSlow(s.digits):
		unanswered.Detail = "no RP-ACK came in time, and this phone has answered late before; raise PUSHD_SMSC_RESPONSE_TIMEOUT"
	default:
		unanswered.Detail = fmt.Sprintf("SIP answered %d, but no RP-ACK came; if the lab routes that to another SMSC, set PUSHD_SMSC_RECEIPTS=none", result.response.StatusCode)
	}
	// SIP gives a response 32 seconds, but the phone has the whole timeout.
	select {
	case message := <-s.answers:
		return c.judgeRP(message, s), false
	case <-c.alive.Done():
		unanswered.Detail = "before the phone answered, " + context.Cause(c.alive).Error()
		return unanswered, false
	case <-ctx.Done():
		return unanswered, silent
	}
}

func (s *segment) awaitAck(ctx context.Context) bool {
	select {
	case message := <-s.answers:
		return message.Type == rp.AckFromMS
	case <-ctx.Done():
		return false
	}
}

// suspectProxy takes the link down if the proxy is gone, before more pushes are put in doubt.
func (c *conn) suspectProxy(ctx context.Context) {
	err := c.Check(ctx)
	if err != nil {
		c.fail(err)
	}
}

func (c *conn) judgeRP(message rp.Message, s *segment) transfer.Answer {
	if message.Type == rp.AckFromMS {
		c.metrics.Receipt(smpp.StateDelivered)
		return transfer.Answer{Outcome: bearer.Accepted, ID: s.callID}
	}
	status := uint32(message.Cause)
	return transfer.Answer{
		Outcome: transfer.OutcomeOf(status, c.account), Refusal: bearer.Refusal{Status: status}, Label: "RP_" + strconv.Itoa(int(status)),
		Detail: fmt.Sprintf("the phone answered RP-ERROR with cause %d: %v", status, message.Cause),
	}
}

// labelled has the statuses that get a series of their own in the metrics.
var labelled = []int{400, 401, 403, 404, 405, 407, 408, 410, 415, 477, 480, 484, 486, 487, 488, 500, 501, 502, 503, 504, 600, 603, 604, 606}

func (c *conn) judgeSIP(response *sip.Response) transfer.Answer {
	status, reason := uint32(response.StatusCode), transfer.Excerpt(response.Reason)
	answer := transfer.Answer{
		Outcome: transfer.OutcomeOf(status, c.account), Refusal: bearer.Refusal{Status: status, Text: reason}, Label: "other",
		Detail: fmt.Sprintf("SIP answered %d %+q", status, reason),
	}
	switch response.StatusCode {
	case sip.StatusRequestTimeout, sip.StatusGatewayTimeout:
		answer.Refusal.InDoubt = true
	case sip.StatusUnauthorized, sip.StatusProxyAuthRequired:
		answer.Detail += "; pushd has no digest authentication, so the proxy must trust its address"
	}
	if slices.Contains(labelled, response.StatusCode) {
		answer.Label = "SIP_" + strconv.Itoa(response.StatusCode)
	}
	return answer
}
