// Package smsc submits jobs to one SMSC account, and says how each attempt
// ended. What to do about that is its source's business.
package smsc

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/observe/metrics"
	"github.com/pushd/pushd/smpp"
)

// Session is all that sending needs of SMPP.
type Session interface {
	Ready(ctx context.Context) error
	Submit(ctx context.Context, m *smpp.Message, done func(smpp.Response)) error
	Unbind(ctx context.Context) error
	Done() <-chan struct{}
}

// Source gives a link its work.
type Source interface {
	// Take waits for an admitted job, and returns nil when ctx ends.
	Take(ctx context.Context) *job.Job
	// Settle stores the outcomes. Sending stalls while it falls behind.
	Settle(attempts []*Attempt)
	// Bound is told when a connection that submits comes up or goes down.
	Bound(up bool)
}

// Link is the connections of one account.
type Link struct {
	account     *config.Account
	maxSegments int
	pacer       *pacer
	metrics     *metrics.Account
	log         *slog.Logger

	tried       chan struct{}
	triedOnce   sync.Once
	lastFailure atomic.Pointer[failure]

	bindsUp, inFlight atomic.Int64
}

// New returns a link that is not yet connected.
func New(account *config.Account, maxSegments int, m *metrics.Account, log *slog.Logger) *Link {
	log = log.With("smsc", account.Name)
	return &Link{
		account: account, maxSegments: maxSegments, pacer: newPacer(account.Rate),
		metrics: m, log: log, tried: make(chan struct{}),
	}
}

// Tried is closed once the first bind has come up or failed.
func (l *Link) Tried() <-chan struct{} { return l.tried }

func (l *Link) markTried() { l.triedOnce.Do(func() { close(l.tried) }) }

// Run keeps the account's connections up and busy until ctx ends. It then
// finishes the pushes that it has begun and unbinds, unless finish ends first.
func (l *Link) Run(ctx, finish context.Context, source Source, onDeliver func(*smpp.Delivery)) {
	var group sync.WaitGroup
	connections := 0
	maintain := func(bind smpp.BindType, serve func(*smpp.Session)) {
		session := l.account.Session(bind)
		connections++
		session.OnDeliver, session.Trace = onDeliver, l.tracer(connections)
		group.Go(func() {
			smpp.Maintain(ctx, session, func(s *smpp.Session) {
				l.log.Info("bound", "addr", l.account.Addr, "bind", bind)
				serve(s)
			}, func(err error, retryIn time.Duration) {
				l.lastFailure.Store(&failure{err, time.Now()})
				l.log.Warn("no link to the SMSC; pushes wait", "error", err, "retry_in", retryIn.Round(time.Millisecond))
				l.markTried()
			})
		})
	}
	for range l.account.Binds {
		maintain(l.account.SendingBind(), func(s *smpp.Session) { l.Serve(ctx, finish, s, source) })
	}
	if l.account.Bind == config.BindPair {
		for range l.account.Binds {
			maintain(smpp.Receiver, func(s *smpp.Session) {
				select {
				case <-s.Done():
				case <-ctx.Done():
					_ = s.Unbind(finish) // the session ends either way
				}
			})
		}
	}
	group.Wait()
}
