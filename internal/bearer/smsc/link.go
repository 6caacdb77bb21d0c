// Package smsc is the bearer that submits pushes to one SMSC account over SMPP.
package smsc

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/number"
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

// Link is the connections of one account.
type Link struct {
	account     *config.Account
	maxSegments int
	pacer       *pacer
	metrics     *metrics.Account
	log         *slog.Logger
	framers     sync.Pool // for Check
	sentLog     sentLog

	tried       chan struct{}
	triedOnce   sync.Once
	lastFailure atomic.Pointer[failure]

	bindsUp, inFlight atomic.Int64
	waiting           atomic.Int64 // senders that wait for the window or the pacer
}

var _ bearer.Bearer = (*Link)(nil)

// failure is why a connection ended, or could not be made.
type failure struct {
	err error
	at  time.Time
}

// New returns a link that is not yet connected.
func New(account *config.Account, maxSegments int, m *metrics.Account, log *slog.Logger) *Link {
	return &Link{
		account: account, maxSegments: maxSegments, pacer: newPacer(account.Rate),
		metrics: m, log: log.With("smsc", account.Name), tried: make(chan struct{}),
	}
}

// Name implements [bearer.Bearer].
func (l *Link) Name() string { return l.account.Name }

// Check implements [bearer.Bearer]. It judges the number again, now that it has
// the account's country code.
func (l *Link) Check(j *job.Job) (submits int, rejection *job.Rejection) {
	dialled := l.account.Destination(j.Number)
	err := number.Check(dialled)
	if err != nil {
		return 0, &job.Rejection{Reason: bus.BadAddress, Detail: fmt.Sprintf("%s %q is dialled as %s, which %v", bus.HeaderTo, j.To, dialled, err)}
	}
	framer, pooled := l.framers.Get().(*framing.Framer)
	if !pooled {
		framer = &framing.Framer{MaxSegments: l.maxSegments}
	}
	defer l.framers.Put(framer)
	rejection = framer.Load(j, l.account)
	if rejection != nil {
		return 0, rejection
	}
	return framer.Len(), nil
}

// Capacity implements [bearer.Bearer].
func (l *Link) Capacity() bearer.Capacity {
	return bearer.Capacity{PerSecond: float64(l.account.Rate), Unsettled: l.account.Binds * (2*l.account.Window + 1)}
}

// Tried implements [bearer.Bearer].
func (l *Link) Tried() <-chan struct{} { return l.tried }

func (l *Link) markTried() { l.triedOnce.Do(func() { close(l.tried) }) }

// Run implements [bearer.Bearer]. It keeps the account's connections up, and
// unbinds them at the end.
func (l *Link) Run(ctx, finish context.Context, source bearer.Source) {
	var group sync.WaitGroup
	connections := 0
	maintain := func(bind smpp.BindType, serve func(*smpp.Session)) {
		session := l.account.Session(bind)
		connections++
		session.Trace = l.tracer(connections)
		session.OnDeliver = func(delivery *smpp.Delivery) { l.receive(delivery, source) }
		group.Go(func() {
			smpp.Maintain(ctx, session, func(s *smpp.Session) {
				l.log.Info("bound", "addr", l.account.Addr, "bind", bind)
				serve(s)
			}, l.failed)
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
					l.unbind(finish, s)
				}
			})
		}
	}
	group.Wait()
}

func (l *Link) failed(err error, retryIn time.Duration) {
	l.lastFailure.Store(&failure{err, time.Now()})
	l.log.Warn("no link to the SMSC; pushes wait", "error", err, "retry_in", retryIn.Round(time.Millisecond))
	l.markTried()
}

// unbind ends the session, whether or not the SMSC answers.
func (l *Link) unbind(ctx context.Context, session Session) {
	err := session.Unbind(ctx)
	if err != nil {
		l.log.Debug("the session ended without an unbind", "error", err)
	}
}

// Status implements [bearer.Bearer].
func (l *Link) Status() bearer.Status {
	status := bearer.Status{
		Name: l.account.Name, Addr: l.account.Addr, Binds: l.account.Binds, Window: l.account.Window,
		BindsUp: int(l.bindsUp.Load()), InFlight: int(l.inFlight.Load()),
	}
	status.Busy = status.InFlight > 0 || l.waiting.Load() > 0
	status.Rate, status.Throttled = l.pacer.state(time.Now())
	if math.IsInf(status.Rate, 1) {
		status.Rate = 0
	}
	if last := l.lastFailure.Load(); last != nil {
		status.LastError, status.LastErrorAt = last.err.Error(), last.at
	}
	return status
}
