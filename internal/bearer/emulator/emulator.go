// Package emulator hands short messages to the Android emulator, through its console.
package emulator

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"strings"
	"syscall"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/dialogue"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/loop"
)

// Emulator is the transport. It has no receipts.
type Emulator struct{ Account *config.Account }

// Keys implements [transfer.Transport].
func (Emulator) Keys([]job.Segment) []string { return nil }

// Terms implements [transfer.Transport].
func (Emulator) Terms() bearer.Terms { return bearer.Terms{} }

// Open implements [transfer.Transport].
func (e Emulator) Open(ctx context.Context, _ bearer.Source) (transfer.Conn, error) {
	c, wantsToken, err := connect(ctx, e.Account.Endpoint.HostPort, e.Account.ResponseTimeout)
	if err != nil {
		return nil, err
	}
	if wantsToken {
		err = c.authenticate(ctx, e.Account)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Describe implements [transfer.Transport].
func (e Emulator) Describe(ctx context.Context) ([]transfer.Fact, error) {
	conn, err := e.Open(ctx, nil)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	return nil, conn.Check(ctx)
}

// console is one connection.
type console struct {
	*dialogue.Dialogue
	talking loop.Lock
	timeout time.Duration
	name    string
}

// connect reads the banner. It writes nothing, since the port may be another program's.
func connect(ctx context.Context, addr string, timeout time.Duration) (c *console, wantsToken bool, err error) {
	dialer := net.Dialer{Timeout: timeout}
	conn, err := dialer.DialContext(ctx, "tcp", addr)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return nil, false, transfer.Advise(err, "Start the emulator. The number in its name, such as emulator-5554 in `adb devices`, is its console's port.")
	}
	if err != nil {
		return nil, false, err
	}
	c = &console{Dialogue: dialogue.New(conn, dialogue.OfConsole, nil), talking: loop.NewLock(), timeout: timeout, name: rand.Text()[:8]}
	isConsole := false
	err = c.Exchange(ctx, "", timeout, func(line string) bool {
		isConsole = isConsole || strings.HasPrefix(line, "Android Console")
		wantsToken = wantsToken || strings.Contains(strings.ToLower(line), "authentication required")
		return line == "OK" || !isConsole
	})
	if err == nil && !isConsole {
		err = errors.New("it greets as another program does")
	}
	if err != nil {
		c.Close()
		return nil, false, transfer.Advise(fmt.Errorf("no Android console answers there: %w", err), "The console has the even port, such as 5554. The odd one after it is adb's.")
	}
	return c, wantsToken, nil
}

// command returns the line with which the console refuses, if it does.
func (c *console) command(ctx context.Context, line string) (refusal string, err error) {
	err = c.talking.Acquire(ctx)
	if err != nil {
		return "", err
	}
	defer c.talking.Release()
	err = c.Exchange(ctx, line+"\r\n", c.timeout, func(answer string) bool {
		if strings.HasPrefix(answer, "KO") {
			refusal = transfer.Excerpt(answer)
		}
		return refusal != "" || answer == "OK" || strings.HasPrefix(answer, "OK:")
	})
	if err != nil {
		c.Fail(fmt.Errorf("the console: %w", err))
	}
	return refusal, err
}

// Check implements [transfer.Conn]. A console that does not know ping has still answered.
func (c *console) Check(ctx context.Context) error {
	_, err := c.command(ctx, "ping")
	return err
}

// Settled implements [transfer.Conn].
func (*console) Settled() {}

// Traits implements [transfer.Conn]. An emulator that was started again may have lost the
// first segments of a push, so each connection counts as another host.
func (c *console) Traits() transfer.Traits { return transfer.Traits{Host: c.name} }

// Send implements [transfer.Conn]. The 00 stands for no SMSC address.
func (c *console) Send(ctx context.Context, segment transfer.Segment) transfer.Answer {
	if c.Alive().Err() != nil {
		return transfer.Answer{Outcome: bearer.Unsent, Detail: context.Cause(c.Alive()).Error()}
	}
	refusal, err := c.command(ctx, fmt.Sprintf("sms pdu 00%X", segment.TPDU))
	switch {
	case err != nil:
		return transfer.Answer{Outcome: bearer.Unanswered, Detail: "the console: " + err.Error()}
	case refusal == "":
		return transfer.Answer{Outcome: bearer.Accepted}
	}
	answer := transfer.Answer{Outcome: bearer.Failed, Detail: fmt.Sprintf("the console says %+q", refusal), Refusal: bearer.Refusal{Text: refusal}, Label: "KO"}
	if cannotSend(refusal) {
		answer.Outcome = bearer.Returned
		answer.Detail += "; use a phone image that has telephony, and a current emulator"
	}
	return answer
}

// cannotSend reports whether a refusal is about the emulator, and not about the message.
func cannotSend(refusal string) bool {
	for _, words := range []string{"not running", "unimplemented", "not implemented", "unknown command", "bad sub-command"} {
		if strings.Contains(strings.ToLower(refusal), words) {
			return true
		}
	}
	return false
}
