package ctl

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/reference"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/bearer/transports"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/logging"
	"github.com/pushd/pushd/internal/observe/metrics"
	"github.com/pushd/pushd/smpp"
)

// directLink is a bearer that is used for one push.
type directLink struct {
	bearer.Bearer
	// serve connects, and sends until taking ends. It returns why the link failed, if it did.
	serve func(taking, ctx context.Context, source bearer.Source) error
}

// newTransferLink returns nil for an SMPP account.
func newTransferLink(run *invocation, cfg *config.Config, account *config.Account) *transfer.Link {
	folder := "" // a modem then enters no PIN, and says why
	cache, err := os.UserCacheDir()
	if err == nil {
		folder = filepath.Join(cache, "pushd")
	}
	return transports.NewLink(account, cfg.MaxSegments, folder, metrics.New(nil).Account(account.Name), warningsTo(run.errOut, cfg))
}

// warningsTo shows what a link would warn the daemon's operator of.
func warningsTo(out io.Writer, cfg *config.Config) *slog.Logger {
	plain := func(_ []string, attr slog.Attr) slog.Attr {
		if attr.Key == slog.TimeKey || attr.Key == "smsc" {
			return slog.Attr{}
		}
		return attr
	}
	text := slog.NewTextHandler(out, &slog.HandlerOptions{Level: slog.LevelWarn, ReplaceAttr: plain})
	return slog.New(logging.NewHandler(text, cfg.Secrets()))
}

func newDirectLink(run *invocation, cfg *config.Config, account *config.Account) directLink {
	if link := newTransferLink(run, cfg, account); link != nil {
		return directLink{link, func(taking, ctx context.Context, source bearer.Source) error {
			conn, err := link.Open(taking, source)
			if err != nil {
				return withAdvice(err)
			}
			err = link.Serve(taking, ctx, conn, source)
			if errors.Is(err, taking.Err()) {
				return nil
			}
			return withAdvice(err)
		}}
	}
	link := smsc.New(account, cfg.MaxSegments, metrics.New(nil).Account(account.Name), slog.New(slog.DiscardHandler))
	return directLink{link, func(taking, ctx context.Context, source bearer.Source) error {
		session, host, err := dialAny(ctx, account, func(host string) smpp.Config { return link.Settings(host, account.SendingBind()) })
		if err != nil {
			return err
		}
		return link.Serve(taking, ctx, session, host, source)
	}}
}

func withAdvice(err error) error {
	if advice := transfer.Advice(err); advice != "" {
		return errors.Join(err, errors.New(advice))
	}
	return err
}

// directAccount returns the settings with their one account, which asks only for the
// receipts that this command waits for.
func (c *sendCommand) directAccount(run *invocation, push bus.Push) (*config.Config, *config.Account, error) {
	kind := config.KindOf(c.Direct.SMSC)
	if c.Wait == "delivered" && kind == config.KindEmulator {
		return nil, nil, usageError("the emulator gives no receipts; leave out --wait")
	}
	if c.Wait == "none" || c.Wait == "delivered" && kind == config.KindSMPP || !push.NotBefore.IsZero() || len(push.Resend) > 0 || push.SMSC != "" {
		return nil, nil, usageError("--wait, --not-before, --resend and --account need the daemon; leave out --smsc")
	}
	cfg, err := c.Direct.load(run)
	if err != nil {
		return nil, nil, err
	}
	account := cfg.Accounts[0]
	cfg.Accounts, cfg.UDPNetworks, account.Prefixes, account.Fallback = cfg.Accounts[:1], nil, nil, ""
	if kind != config.KindSIP && c.Wait != "delivered" {
		account.Receipts = config.ReceiptsNone
	}
	return cfg, account, nil
}

// sendDirect takes the daemon's own path from the checks to the link, with
// nothing stored. It returns the state that the push has reached.
func (c *sendCommand) sendDirect(ctx context.Context, run *invocation, push bus.Push) (bus.State, error) {
	cfg, account, err := c.directAccount(run, push)
	if err != nil {
		return "", err
	}
	msg, err := push.Msg()
	if err != nil {
		return "", err
	}
	link := newDirectLink(run, cfg, account)
	j := queue.Published(store.Record{Msg: msg, Sequence: rand.Uint64(), Time: time.Now()})
	j.Reference = new(reference.Derive(j.Sequence))
	_, rejection := admit.Checker{Config: cfg, Bearers: []bearer.Bearer{link.Bearer}}.Admit(j)
	if rejection != nil {
		return bus.Rejected, c.conclude(run, decide.Ending(j, decide.History{}, decide.Facts{Now: time.Now(), Rejection: rejection}).Event)
	}

	taking, done := context.WithCancel(ctx)
	defer done()
	source := &loneJob{job: j, receipts: link.Receipts(), retry: decide.RetriesOf(cfg), printer: run.printer, due: time.NewTimer(0), done: done}
	linkErr := link.serve(taking, ctx, source)
	return source.last.State, c.concludeDirect(run, source, linkErr)
}

func (c *sendCommand) concludeDirect(run *invocation, source *loneJob, linkErr error) error {
	switch event := source.last; {
	case source.returned != "":
		return &exitError{exitFailure, "the SMSC did not take the push: " + source.returned}
	case event.State == "" && linkErr != nil:
		return linkErr
	case event.State == "" || event.Reason == bus.Refused && event.State == bus.Retrying && !source.job.InDoubt():
		return errors.Join(&exitError{exitFailure, "the SMSC had not accepted the push when the link or --timeout ended"}, linkErr)
	case event.State == bus.Retrying:
		event.State, event.Final, event.Next = bus.Unknown, true, time.Time{} // it is not tried again here
		return c.conclude(run, event)
	case event.State == bus.Submitted && !event.Final && linkErr != nil:
		return errors.Join(&exitError{exitUndecided, "the link ended before the status reports had come"}, linkErr)
	case event.State == bus.Submitted && !event.Final:
		return &exitError{exitUndecided, "the status reports have not come yet; --timeout waits longer"}
	default:
		return c.conclude(run, event)
	}
}
