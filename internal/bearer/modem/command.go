package modem

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/bearer/dialogue"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/loop"
)

const (
	escape = "\x1b" // leaves the prompt of AT+CMGS
	ctrlZ  = "\x1a" // sends what was typed there
)

// The methods of this file need the turn to talk, or a connection that nobody else has yet.

// exchange returns a [*refusal] for a result other than OK.
func (c *conn) exchange(ctx context.Context, text string, timeout time.Duration) (reply, error) {
	var lines reply
	var refused *refusal
	err := c.Exchange(ctx, text, timeout, func(line string) (last bool) {
		refused, last = parseResult(line)
		if !last && len(lines) < maxReplyLines {
			lines = append(lines, line)
		}
		return last
	})
	if err == nil && refused != nil {
		return lines, refused
	}
	return lines, err
}

// command ends the connection if no result comes. Its error does not repeat the
// command's arguments, one of which may be the PIN.
func (c *conn) command(ctx context.Context, command string) (reply, error) {
	lines, err := c.exchange(ctx, command+"\r", c.commandTimeout())
	if err == nil {
		return lines, nil
	}
	name, _, _ := strings.Cut(command, "=")
	err = fmt.Errorf("%s: %w", name, err)
	if !isRefusal(err) {
		c.Fail(err)
	}
	return lines, err
}

// optional is for a command that a modem need not know. A refusal gives no lines.
func (c *conn) optional(ctx context.Context, command string) (reply, error) {
	lines, err := c.command(ctx, command)
	if isRefusal(err) {
		return nil, nil
	}
	return lines, err
}

// greet gets a modem's attention in whatever state another program has left it.
func (c *conn) greet(ctx context.Context) error {
	const tries = 4
	var err error
	for range tries {
		err = c.leavePrompt(ctx)
		if err != nil {
			break
		}
		_, err = c.exchange(ctx, "AT\r", min(c.commandTimeout(), 2*time.Second))
		if err == nil || ctx.Err() != nil {
			break
		}
	}
	if errors.Is(err, dialogue.ErrTimeout) {
		return transfer.Advise(errors.New("no modem answers AT there"), c.adviseSilence())
	}
	if isRefusal(err) {
		return transfer.Advise(fmt.Errorf("AT: %w", err), c.adviseSilence())
	}
	if err != nil {
		return fmt.Errorf("AT: %w", err)
	}
	err = c.getInStep(ctx)
	for _, command := range []string{"ATE0", "AT+CMEE=1", `AT+CSCS="IRA"`} {
		if err == nil {
			_, err = c.optional(ctx, command)
		}
	}
	return err
}

// leavePrompt gives the modem a moment, since only one that was at a prompt answers.
func (c *conn) leavePrompt(ctx context.Context) error {
	const moment = 60 * time.Millisecond
	_, err := c.exchange(ctx, escape, moment)
	if isRefusal(err) || errors.Is(err, dialogue.ErrTimeout) && ctx.Err() == nil {
		return nil
	}
	return err
}

// getInStep lets pass the results that the modem still owes to earlier commands. It asks
// what has an answer that names itself. A modem that gives none is in step once it is quiet.
func (c *conn) getInStep(ctx context.Context) error {
	const quiet = 1500 * time.Millisecond
	named := false
	err := c.Exchange(ctx, "AT+CPIN?\r", min(quiet, c.commandTimeout()), func(line string) bool {
		refused, isResult := parseResult(line)
		named = named || fieldsOf(line, "+CPIN") != nil || refused != nil && refused.cme >= 0
		return isResult && named
	})
	if errors.Is(err, dialogue.ErrTimeout) && ctx.Err() == nil {
		return nil
	}
	return err
}

// talk runs do with the turn to talk.
func (c *conn) talk(ctx context.Context, do func() error) error {
	err := c.talking.Acquire(ctx)
	if err != nil {
		return err
	}
	defer c.talking.Release()
	return do()
}

// poll calls try until it succeeds, while it says that waiting may help.
func poll(ctx context.Context, patience time.Duration, try func() (passing bool, err error)) error {
	const interval = 500 * time.Millisecond
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		passing, err := try()
		if err == nil || !passing {
			return err
		}
		loop.Sleep(waiting, interval)
		if waiting.Err() != nil {
			return err
		}
	}
}
