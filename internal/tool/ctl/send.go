package ctl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/internal/duration"
	"github.com/pushd/pushd/internal/tool/compose"
	"github.com/pushd/pushd/mms"
)

type sendCommand struct {
	File    string         `arg:"" optional:"" help:"An encoded PDU or other content, or - for standard input."`
	To      string         `type:"number" placeholder:"NUMBER" help:"The handset. Required, except for the emulator."`
	SMS     bool           `name:"sms" help:"Send --text as a plain SMS to an emulator on this machine, which otherwise gets it as an MMS."`
	Wait    string         `enum:"none,submitted,delivered" default:"submitted" help:"Wait until it is stored (none), submitted or delivered."`
	Timeout *time.Duration `placeholder:"1m" help:"How long to wait. Default: 1m, or 5m with --serve."`

	PDU    compose.Fields `embed:""`
	Sign   signFlags      `embed:"" group:"Provisioning"`
	Served serveFlags     `embed:"" group:"A whole message, for a test handset"`
	Push   pushFlags      `embed:"" group:"Delivery"`
	Direct accountFlags   `embed:"" group:"Without a daemon"`
}

// pushFlags are the headers of the bus.
type pushFlags struct {
	ID          string          `placeholder:"ID" help:"The push's id. Default: a random one."`
	Origin      string          `placeholder:"NAME" help:"The publisher's name."`
	Priority    string          `enum:"normal,high,low" default:"normal" help:"normal, high or low."`
	Source      string          `type:"sender" placeholder:"ADDRESS" help:"The SMS sender, in place of the account's."`
	Account     string          `placeholder:"NAME" help:"Force one of PUSHD_SMSCS."`
	Expires     moment          `placeholder:"TIME" help:"Give up at this RFC 3339 time, or after this wait."`
	NotBefore   moment          `placeholder:"TIME" help:"Send at this RFC 3339 time, or after this wait."`
	Resend      []time.Duration `placeholder:"5m" help:"Notify again after each wait, until cancelled."`
	Fit         int             `placeholder:"N" help:"Shorten Subject and From to reach this many segments."`
	ContentType string          `placeholder:"TYPE" help:"Of a file that is not an MMS PDU, such as text/vnd.wap.si."`
	AppID       string          `name:"app-id" placeholder:"ID" help:"The WAP application id, as a number or a URI."`
}

// moment is a time, which a person may give as a wait from now.
type moment time.Time

func (m *moment) UnmarshalText(text []byte) error {
	t, err := time.Parse(time.RFC3339, string(text))
	if wait, waitErr := duration.Parse(string(text)); waitErr == nil {
		t, err = time.Now().Add(wait), nil
	}
	if err != nil {
		return fmt.Errorf("%q is neither a time such as 2026-01-02T15:04:05Z nor a wait such as 10m or 2d", text)
	}
	*m = moment(t)
	return nil
}

func (f pushFlags) push(to string, content compose.Content) bus.Push {
	return bus.Push{
		To: to, Body: content.Body, ID: cmp.Or(f.ID, bus.NewID()), Origin: cmp.Or(f.Origin, bus.DefaultOrigin),
		Priority: map[string]bus.Priority{"high": bus.High, "low": bus.Low}[f.Priority],
		From:     f.Source, SMSC: f.Account, Expires: time.Time(f.Expires), NotBefore: time.Time(f.NotBefore),
		Resend: f.Resend, Fit: f.Fit, Kind: content.Kind, ContentType: content.Type, AppID: f.AppID,
	}
}

func (c *sendCommand) Run(run *invocation) error {
	if c.SMS && (!c.PDU.IsText() || c.Served.given()) {
		return usageError("--sms needs --text, and no other flag that builds or serves a message")
	}
	if err := c.Direct.findEmulator(run); err != nil {
		return err
	}
	c.fillInForEmulator()
	if c.To == "" {
		return usageError("missing flags: --to=NUMBER; see --help")
	}
	if c.timeout() <= 0 {
		return usageError("--timeout must be positive, such as 30s")
	}
	if err := c.checkRoute(); err != nil {
		return err
	}
	if c.Served.given() && c.Sign.given() {
		return errNotSignable
	}
	if c.Served.given() {
		ctx, cancel := context.WithTimeout(run.ctx, c.timeout())
		defer cancel()
		return c.serve(ctx, run)
	}
	content, err := c.content(run)
	if err != nil {
		return err
	}
	content, err = c.Sign.seal(run, c.File, content)
	if err != nil {
		return err
	}
	push := c.Push.push(c.To, content)
	ctx, cancel := context.WithTimeout(run.ctx, c.timeout())
	defer cancel()
	if c.Direct.SMSC != "" {
		_, err = c.sendDirect(ctx, run, push)
		return err
	}
	return run.onBus(func(on busLink) error { return c.publish(ctx, run, on.client, push) })
}

func (c *sendCommand) timeout() time.Duration {
	switch {
	case c.Timeout != nil:
		return *c.Timeout
	case c.Served.given():
		return 5 * time.Minute // someone may have to tap the message
	}
	return time.Minute
}

// checkRoute refuses flags that belong to the other way of sending.
func (c *sendCommand) checkRoute() error {
	if c.Direct.SMSC == "" {
		if c.Direct != (accountFlags{}) {
			return usageError("the account's flags need --smsc; through the bus, the daemon's own settings apply")
		}
	} else if address, err := mms.ParseAddress(c.To); err == nil && (address.Type == mms.AddressIPv4 || address.Type == mms.AddressIPv6) {
		return usageError("an IP address is reached by the daemon, not by an SMSC; leave out --smsc")
	}
	return nil
}

func (c *sendCommand) content(run *invocation) (content compose.Content, err error) {
	switch {
	case c.File == "" && c.Push.ContentType != "":
		err = usageError("--content-type describes a file; what the flags build has its own type")
	case c.File == "":
		if content, err = c.PDU.Build(c.To, compose.AsFlag); err != nil {
			err = usageError(err.Error())
		}
	case c.PDU.Given():
		err = usageError("a PDU file is sent as it is; leave out the file, or the flags that build one")
	default:
		content.Body, err = readInput(c.File, run.in)
		content.Type = cmp.Or(c.Push.ContentType, wbxml.Provisioning.TypeOf(content.Body))
	}
	return content, err
}

func (c *sendCommand) publish(ctx context.Context, run *invocation, client *bus.Client, push bus.Push) error {
	// Not by origin: an id is a duplicate whichever origin published it first.
	filter := bus.Filter{ID: push.ID}
	watcher, err := client.Watch(ctx, filter)
	if err != nil {
		return err
	}
	defer watcher.Stop()
	ack, err := client.Publish(ctx, push)
	if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
		return &exitError{exitUndecided, fmt.Sprintf("the bus has not confirmed push %s, but may have stored it; see: pushctl status %[1]s", push.ID)}
	}
	if err != nil {
		return err
	}
	if ack.Duplicate {
		fmt.Fprintf(run.errOut, "pushctl: this id was published in the last %v, so it is not sent again\n", bus.DuplicateWindow)
	}
	if c.Wait == "none" {
		show(run.printer, struct {
			ID string `json:"id"`
		}{ack.ID}, "queued "+ack.ID)
		return nil
	}
	if ack.Duplicate {
		if event, found, err := client.Last(ctx, filter); err != nil {
			return err
		} else if found && c.settles(event) {
			return c.conclude(run, event)
		}
	}
	for {
		event, err := watcher.Next(ctx)
		if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
			return &exitError{exitUndecided, fmt.Sprintf("push %s is not %s yet, but it is stored; follow it with: pushctl status %[1]s", push.ID, c.Wait)}
		}
		if err != nil {
			return err
		}
		if event.Origin != push.Origin && !ack.Duplicate {
			continue
		}
		if c.settles(event) {
			return c.conclude(run, event)
		}
		run.event(event)
	}
}

func (c *sendCommand) settles(event bus.Event) bool {
	return event.State != bus.Retrying && (event.State != bus.Submitted || event.Final || c.Wait == "submitted")
}

func (c *sendCommand) conclude(run *invocation, event bus.Event) error {
	run.event(event)
	switch {
	case event.State == bus.Submitted && c.Wait == "delivered":
		return &exitError{exitUndecided, "the account asks for no receipts, so delivery cannot be confirmed"}
	case event.State == bus.Submitted || event.State == bus.Delivered:
		return nil
	default:
		return &exitError{code: exitFailure}
	}
}
