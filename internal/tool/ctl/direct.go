package ctl

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/bearer/reference"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// sendDirect takes the daemon's own path from the checks to the link, with
// nothing stored.
func (c *sendCommand) sendDirect(ctx context.Context, run *invocation, push bus.Push) error {
	if c.Wait != "submitted" || !push.NotBefore.IsZero() || len(push.Resend) > 0 || push.SMSC != "" {
		return usageError("--wait, --not-before, --resend and --account need the daemon; leave out --smsc")
	}
	cfg, err := c.Direct.load(run)
	if err != nil {
		return err
	}
	account := cfg.Accounts[0]
	account.Receipts, account.Prefixes = config.ReceiptsNone, nil
	msg, err := push.Msg()
	if err != nil {
		return err
	}
	j := job.New(msg, rand.Uint64(), time.Now())
	j.Reference = new(reference.Derive(j.Sequence))
	if _, rejection := (&framing.Framer{MaxSegments: cfg.MaxSegments}).Admit(j, cfg); rejection != nil {
		return c.conclude(run, rejection.Event(j))
	}

	session, err := dial(ctx, account, account.SendingBind())
	if err != nil {
		return err
	}
	taking, done := context.WithCancel(ctx)
	defer done()
	source := &loneJob{job: j, retry: cfg.Retry, printer: run.printer, due: time.NewTimer(0), done: done}
	counts := metrics.New([]string{account.Name}).Account(account.Name)
	smsc.New(account, cfg.MaxSegments, counts, slog.New(slog.DiscardHandler)).Serve(taking, ctx, session, source)

	switch event := source.last; {
	case event.State == "" || event.Reason == bus.Refused && event.State == bus.Retrying:
		return &exitError{exitFailure, "the SMSC had not accepted the push when the link or --timeout ended"}
	case event.State == bus.Retrying:
		event.State, event.Final = bus.Unknown, true // it is not tried again here
		return c.conclude(run, event)
	default:
		return c.conclude(run, event)
	}
}

// loneJob offers one job to a link, again after each temporary refusal.
type loneJob struct {
	job     *job.Job
	retry   config.Waits
	printer printer
	due     *time.Timer
	done    func()
	last    bus.Event
}

func (l *loneJob) Bound(bool) {}

func (l *loneJob) Take(ctx context.Context) *job.Job {
	select {
	case <-l.due.C:
		return l.job
	case <-ctx.Done():
		return nil
	}
}

func (l *loneJob) Settle(attempts []*smsc.Attempt) {
	l.last = attempts[0].Event()
	if attempts[0].Outcome != smsc.Deferred {
		l.done()
		return
	}
	wait := l.retry.After(l.job.Attempts - 1)
	l.last.Next = time.Now().Add(wait)
	l.printer.event(l.last)
	l.due.Reset(wait)
}
