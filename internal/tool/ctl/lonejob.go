package ctl

import (
	"context"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/number"
)

// loneJob stands in for the delivery core. It offers one job to a link, again after each
// temporary refusal, and prints each event but the one that ends it.
type loneJob struct {
	receipts bearer.Receipts
	retry    decide.Retries
	printer  printer
	due      *time.Timer
	done     func()

	mu       sync.Mutex
	job      *job.Job
	last     bus.Event
	returned string   // why the link or the account could not send it
	away     string   // the handset's number, while a retry waits for it
	keys     []string // of the segments that await a receipt
	received []bearer.Receipt
}

func (l *loneJob) LinkChanged(string, bool) {}

// Amend takes a late acceptance while the job waits for its retry.
func (l *loneJob) Amend(_ *job.Job, accepted bearer.Result) {
	waited := l.due.Stop()
	if waited {
		l.Settle([]*bearer.Attempt{{Result: accepted}})
	}
}

func (l *loneJob) MaySend(context.Context) bool { return true }

// Tracks knows of no segment that the link has not sent itself.
func (l *loneJob) Tracks(context.Context, string) (bool, error) { return false, nil }

func (l *loneJob) Reachable(handset string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.away != "" && number.Tail(handset) == number.Tail(l.away) {
		l.due.Reset(0)
	}
}

func (l *loneJob) Take(ctx context.Context, _ string) *bearer.Attempt {
	select {
	case <-l.due.C:
	case <-ctx.Done():
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.away = ""
	l.due.Stop() // it may have been set again meanwhile
	return &bearer.Attempt{Job: l.job, Permit: l}
}

func (l *loneJob) Settle(attempts []*bearer.Attempt) {
	l.mu.Lock()
	defer l.mu.Unlock()
	result := &attempts[0].Result
	entry := decide.Outcome(l.job, result, decide.History{}, l.retry, decide.Facts{Now: time.Now()})
	if entry != nil {
		l.last = entry.Event
	}
	switch {
	case result.Outcome == bearer.Deferred:
		l.job, l.away = decide.History{}.With(entry).Current(l.job), result.Refusal.Away
		l.printer.event(l.last)
		l.due.Reset(time.Until(l.last.Next))
	case result.Outcome == bearer.Accepted && result.AwaitsReceipt:
		l.printer.event(l.last)
		l.keys = l.receipts.Keys(result.Segments)
		l.judge()
	case result.Outcome == bearer.Returned:
		l.returned = result.Detail
		l.done()
	case result.Outcome != bearer.Unsent: // after which the link ends by itself, and says why
		l.done()
	}
}

func (l *loneJob) Receive(r bearer.Receipt, done func(stored bool)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.received = append(l.received, r)
	done(true)
	l.judge()
}

func (l *loneJob) judge() {
	if l.last.State != bus.Submitted || l.last.Final {
		return
	}
	verdict := receipt.Weigh(l.last, l.keys, l.receipts.Terms(), l.received)
	if verdict != nil {
		l.last = decide.Judge(l.last, *verdict, decide.History{}, time.Now()).Event
		l.done()
	}
}
