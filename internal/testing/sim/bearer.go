package sim

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/loop"
)

const accountName = "sim"

// link is the fake bearer: one bind to the SMSC. A push takes a segment for each
// octet of its body.
type link struct {
	*instance
	tried   chan struct{}
	waiting atomic.Int64 // for the window, the pace or a response
}

var _ bearer.Bearer = (*link)(nil)

func (*link) Name() string { return accountName }

func (*link) Check(j *job.Job) (int, *job.Rejection) { return len(j.Body), nil }

func (l *link) Capacity() bearer.Capacity {
	return bearer.Capacity{PerSecond: float64(l.rate), Unsettled: 2*l.window + 1}
}

func (l *link) Receipts() bearer.Receipts {
	return receiptKeys{asked: l.receipts, retries: l.settings.smsc.badReceiptRetries}
}

func (l *link) Tried() <-chan struct{} { return l.tried }

func (l *link) Status() bearer.Status {
	return bearer.Status{Name: accountName, Busy: l.waiting.Load() > 0}
}

func (l *link) Run(ctx, finish context.Context, source bearer.Source) {
	const rebindWait = 500 * time.Millisecond
	markTried := sync.OnceFunc(func() { close(l.tried) })
	for ctx.Err() == nil {
		l.awaitThaw()
		bound := l.smsc.bind(l.instance, source)
		if bound != nil {
			source.LinkChanged("", true)
		}
		markTried()
		if bound != nil {
			newSender(l, bound).serve(ctx, finish)
		}
		loop.Sleep(ctx, rebindWait)
	}
}

type receiptKeys struct{ asked, retries bool }

func (r receiptKeys) Keys(segments []job.Segment) (keys []string) {
	for _, segment := range segments {
		if segment.Accepted && r.asked {
			keys = append(keys, segment.ID)
		}
	}
	return keys
}

func (receiptKeys) Lead() time.Duration { return 2*responseTimeout + time.Second }

func (receiptKeys) Alternatives(string) map[string]string { return nil }

func (r receiptKeys) Terms() bearer.Terms { return bearer.Terms{Retries: r.retries} }
