package ctl

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/reference"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/observe/metrics"
	"github.com/pushd/pushd/smpp"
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
	account.Receipts, account.Prefixes, account.Fallback = config.ReceiptsNone, nil, ""
	msg, err := push.Msg()
	if err != nil {
		return err
	}
	counts := metrics.New([]string{account.Name}).Account(account.Name)
	link := smsc.New(account, cfg.MaxSegments, counts, slog.New(slog.DiscardHandler))
	cfg.Accounts, cfg.UDPNetworks = cfg.Accounts[:1], nil
	j := queue.Published(store.Record{Msg: msg, Sequence: rand.Uint64(), Time: time.Now()})
	j.Reference = new(reference.Derive(j.Sequence))
	_, rejection := admit.Checker{Config: cfg, Bearers: []bearer.Bearer{link}}.Admit(j)
	if rejection != nil {
		return c.conclude(run, decide.Ending(j, decide.History{}, decide.Facts{Now: time.Now(), Rejection: rejection}).Event)
	}

	session, host, err := dialAny(ctx, account, func(host string) smpp.Config { return link.Settings(host, account.SendingBind()) })
	if err != nil {
		return err
	}
	taking, done := context.WithCancel(ctx)
	defer done()
	source := &loneJob{job: j, retry: decide.RetriesOf(cfg), printer: run.printer, due: time.NewTimer(0), done: done}
	sickness := link.Serve(taking, ctx, session, host, source)

	switch event := source.last; {
	case source.returned != "":
		return &exitError{exitFailure, "the SMSC did not take the push: " + source.returned}
	case event.State == "" && sickness != nil:
		return sickness
	case event.State == "" || event.Reason == bus.Refused && event.State == bus.Retrying:
		return &exitError{exitFailure, "the SMSC had not accepted the push when the link or --timeout ended"}
	case event.State == bus.Retrying:
		event.State, event.Final, event.Next = bus.Unknown, true, time.Time{} // it is not tried again here
		return c.conclude(run, event)
	default:
		return c.conclude(run, event)
	}
}

// loneJob offers one job to a link, again after each temporary refusal.
type loneJob struct {
	job      *job.Job
	retry    decide.Retries
	printer  printer
	due      *time.Timer
	done     func()
	last     bus.Event
	returned string // why the link or the account could not send it
}

func (l *loneJob) LinkChanged(string, bool) {}

func (l *loneJob) Reachable(string) {}

// Amend has nothing to do: the session ends with the first unanswered attempt.
func (l *loneJob) Amend(*job.Job, bearer.Result) {}

func (l *loneJob) MaySend(context.Context) bool { return true }

func (l *loneJob) Receive(_ bearer.Receipt, done func(stored bool)) { done(false) }

func (l *loneJob) Take(ctx context.Context, _ string) *bearer.Attempt {
	select {
	case <-l.due.C:
		return &bearer.Attempt{Job: l.job, Permit: l}
	case <-ctx.Done():
		return nil
	}
}

func (l *loneJob) Settle(attempts []*bearer.Attempt) {
	result := &attempts[0].Result
	entry := decide.Outcome(l.job, result, decide.History{}, l.retry, decide.Facts{Now: time.Now()})
	if entry != nil {
		l.last = entry.Event
	}
	if result.Outcome == bearer.Returned {
		l.returned = result.Detail
	}
	if result.Outcome != bearer.Deferred {
		l.done()
		return
	}
	l.job = decide.History{}.With(entry).Current(l.job)
	l.printer.event(l.last)
	l.due.Reset(time.Until(l.last.Next))
}
