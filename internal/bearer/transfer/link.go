// Package transfer is the bearer for links that carry whole TPDUs, as the transfer layer
// of TS 23.040 does: the Android emulator's console, a modem, and SMS over IMS. It frames
// and paces the pushes and keeps the link open. A [Transport] speaks the protocol.
package transfer

import (
	"context"
	"log/slog"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/pacer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/observe/logging"
	"github.com/pushd/pushd/internal/observe/metrics"
	"github.com/pushd/pushd/smpp"
)

// Link is one account.
type Link struct {
	Transport
	// StopWait, if set, is how long a stop waits for the pushes that are under way.
	StopWait time.Duration

	account     *config.Account
	maxSegments int
	pacer       *pacer.Pacer
	metrics     *metrics.Account
	log         *slog.Logger
	sent        bearer.SentLog

	tried       chan struct{}
	markTried   func()
	lastFailure atomic.Pointer[failure]
	blocked     atomic.Pointer[string] // the refusal that was about the account, while that holds

	up, inFlight, busy, accepted atomic.Int64
	confirms                     atomic.Bool // as the last connection did
}

var _ bearer.Bearer = (*Link)(nil)

// failure is why the link ended or could not be opened, or a segment's refusal.
type failure struct {
	text string
	at   time.Time
}

// New returns a link that is not yet open.
func New(transport Transport, account *config.Account, maxSegments int, m *metrics.Account, log *slog.Logger) *Link {
	tried := make(chan struct{})
	return &Link{
		Transport: transport, account: account, maxSegments: maxSegments, pacer: pacer.New(min(account.Rate, account.TotalRate)),
		metrics: m, log: log, tried: tried, markTried: sync.OnceFunc(func() { close(tried) }),
	}
}

// Name implements [bearer.Bearer].
func (l *Link) Name() string { return l.account.Name }

// Capacity implements [bearer.Bearer].
func (l *Link) Capacity() bearer.Capacity {
	return bearer.Capacity{PerSecond: l.pacer.Limit(), Unsettled: l.account.Window * (1 + maxInLine)}
}

// SetRate implements [bearer.Paced].
func (l *Link) SetRate(perSecond float64) { l.pacer.Configure(perSecond) }

// Tried implements [bearer.Bearer].
func (l *Link) Tried() <-chan struct{} { return l.tried }

// Run implements [bearer.Bearer].
func (l *Link) Run(ctx, finish context.Context, source bearer.Source) {
	// A modem may be slow to answer, and the start must not wait for long.
	const slowStart = 5 * time.Second
	defer time.AfterFunc(slowStart, l.markTried).Stop()
	var backoff smpp.Backoff
	for ctx.Err() == nil {
		accepted := l.accepted.Load()
		lasted, err := l.stayOpen(ctx, finish, source)
		if ctx.Err() != nil {
			return
		}
		if l.accepted.Load() > accepted {
			backoff = smpp.Backoff{}
		}
		wait := backoff.After(err, lasted)
		l.noteDown(err, wait)
		l.markTried()
		loop.Sleep(ctx, wait)
	}
}

func (l *Link) stayOpen(ctx, finish context.Context, source bearer.Source) (lasted time.Duration, err error) {
	conn, err := l.Open(ctx, source)
	if err != nil {
		return 0, err
	}
	if l.blocked.Load() == nil {
		l.noteUp()
	}
	began := time.Now()
	err = l.Serve(ctx, finish, conn, source)
	return time.Since(began), err
}

// blockLasts is how long a link that refused every push counts as down once it is open
// again, unless it takes a segment sooner.
const blockLasts = 20 * time.Second

func (l *Link) unblock() {
	reason := l.blocked.Swap(nil)
	if reason != nil {
		l.noteUp()
	}
}

func (l *Link) noteUp() { l.log.Info("the link is up", "addr", l.account.Addr) }

func (l *Link) noteDown(err error, wait time.Duration) {
	advice := Advice(err)
	l.noteFailure(strings.TrimSuffix(err.Error()+". "+advice, ". "))
	log := l.log
	if advice != "" {
		log = log.With("advice", logging.Verbatim(advice))
	}
	log.Warn("the link is down; pushes wait", "addr", l.account.Addr, "error", err, "retry_in", wait.Round(time.Millisecond))
}

func (l *Link) noteFailure(text string) { l.lastFailure.Store(&failure{text, time.Now()}) }

// Status implements [bearer.Bearer]. The link counts as one bind.
func (l *Link) Status() bearer.Status {
	now := time.Now()
	status := bearer.Status{
		Name: l.account.Name, Addr: l.account.Addr, Binds: 1, BindsUp: int(l.up.Load()),
		Window: l.account.Window, InFlight: int(l.inFlight.Load()), Busy: l.busy.Load() > 0, Sending: l.pacer.Sending(now),
	}
	if reason := l.blocked.Load(); reason != nil {
		status.Blocked, status.BindsUp = *reason, 0
	}
	if limit := l.pacer.Limit(); !math.IsInf(limit, 1) {
		status.Rate = limit
	}
	if last := l.lastFailure.Load(); last != nil {
		status.LastError, status.LastErrorAt = last.text, last.at
	}
	return status
}

// Receipts implements [bearer.Bearer].
func (l *Link) Receipts() bearer.Receipts { return receipts{l} }

type receipts struct{ link *Link }

func (r receipts) Keys(segments []job.Segment) []string { return r.link.Keys(segments) }

func (r receipts) Terms() bearer.Terms { return r.link.Terms() }

func (receipts) Alternatives(string) map[string]string { return nil }

// Lead is nothing, since a receipt waits in its connection until the push is settled.
func (receipts) Lead() time.Duration { return 0 }
