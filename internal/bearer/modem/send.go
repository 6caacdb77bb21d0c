package modem

import (
	"context"
	"errors"
	"fmt"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/dialogue"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/sms"
)

// Send implements [transfer.Conn].
func (c *conn) Send(ctx context.Context, segment transfer.Segment) transfer.Answer {
	var answer transfer.Answer
	err := c.talk(ctx, func() (err error) {
		answer, err = c.submit(ctx, segment)
		return err
	})
	if err != nil {
		return transfer.Answer{Outcome: bearer.Unsent, Detail: err.Error()}
	}
	return answer
}

// submit returns an error if the link failed before the segment could go.
func (c *conn) submit(ctx context.Context, segment transfer.Segment) (transfer.Answer, error) {
	centre, err := sms.AppendSMSC(nil, c.account.Endpoint.ServiceCentre)
	if err != nil {
		return transfer.Answer{}, err
	}
	// A modem that has restarted may be in text mode, and would send the hex as text.
	err = c.enterPDUMode(ctx)
	if err != nil {
		return transfer.Answer{}, err
	}
	err = c.renewReports(ctx)
	if err != nil {
		return transfer.Answer{}, err
	}
	refused, err := c.awaitPrompt(ctx, len(segment.TPDU))
	if err != nil {
		return transfer.Answer{}, err
	}
	if refused != nil {
		return c.judge(ctx, refused), nil
	}
	cleared := segment.Clear()
	if !cleared {
		return transfer.Answer{Withheld: true}, c.withdraw(ctx)
	}

	lines, err := c.exchange(ctx, fmt.Sprintf("%X%X%s", centre, segment.TPDU, ctrlZ), c.account.ResponseTimeout)
	if refused, isRefused := errors.AsType[*refusal](err); isRefused {
		return c.judge(ctx, refused), nil
	}
	reference := lines.find("+CMGS")
	if err != nil {
		err = fmt.Errorf("AT+CMGS: %w", err)
		c.Fail(err)
	}
	if err != nil && reference == nil {
		return transfer.Answer{Outcome: bearer.Unanswered, Detail: err.Error()}, nil
	}
	return transfer.Answer{Outcome: bearer.Accepted, ID: c.noteAccepted(reference.at(0), segment.To)}, nil
}

// withdraw leaves the prompt with nothing sent.
func (c *conn) withdraw(ctx context.Context) error {
	err := c.leavePrompt(ctx)
	if err != nil {
		return err
	}
	return c.getInStep(ctx)
}

// awaitPrompt passes over an OK, which can only be an earlier command's.
func (c *conn) awaitPrompt(ctx context.Context, length int) (refused *refusal, err error) {
	err = c.Exchange(ctx, fmt.Sprintf("AT+CMGS=%d\r", length), c.commandTimeout(), func(line string) bool {
		refused, _ = parseResult(line)
		return refused != nil || line == dialogue.Prompt
	})
	if err != nil {
		err = fmt.Errorf("AT+CMGS gave no prompt: %w", err)
		c.Fail(err)
	}
	return refused, err
}

// noteAccepted returns the segment's id, which is empty if the modem gave no reference.
func (c *conn) noteAccepted(field, to string) string {
	reference := numberIn(field)
	if reference < 0 || reference > 0xFF {
		return ""
	}
	if !c.traits.Confirms {
		return field
	}
	key := keyOf(byte(reference), to)
	older := c.ledger.noteSent(key)
	c.keepForeign(older)
	return c.idOf(key)
}

// judge asks the modem how it is, since many give the same error for a bad message and
// for a lost network.
func (c *conn) judge(ctx context.Context, refused *refusal) transfer.Answer {
	answer := transfer.Answer{Outcome: bearer.Deferred, Detail: refused.Error(), Refusal: bearer.Refusal{Text: refused.line}, Label: refused.label()}
	if refused.cms > 0 {
		answer.Refusal.Status = uint32(refused.cms)
		answer.Outcome = transfer.OutcomeOf(answer.Refusal.Status, c.account)
	}
	if refused.cms == cmsNetworkTimeout && answer.Outcome == bearer.Failed {
		answer.Outcome = bearer.Unanswered
	}
	err := c.check(ctx)
	if err == nil {
		return answer
	}
	c.Fail(err)
	if answer.Outcome != bearer.Unanswered {
		answer.Outcome, answer.Detail = bearer.Returned, answer.Detail+", and "+err.Error()
	}
	return answer
}
