// Package smsc is the bearer that submits pushes to one SMSC account over SMPP.
package smsc

import (
	"context"
	"log/slog"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/bearer/pacer"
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
	// StopWait is how long a session that is to end waits for late responses.
	StopWait time.Duration

	account      *config.Account
	sourceDigits string
	maxSegments  int
	pacer        *pacer.Pacer
	state        *accountState
	suspects     suspects
	sessions     sessions
	metrics      *metrics.Account
	log          *slog.Logger
	framers      sync.Pool // for Check
	sent         bearer.SentLog

	tried       chan struct{}
	triedOnce   sync.Once
	lastFailure atomic.Pointer[failure]

	bindsUp, receiversUp, inFlight atomic.Int64
	waiting                        atomic.Int64 // for the window, the pacer or a late response
}

var _ bearer.Bearer = (*Link)(nil)

// failure is why a connection ended or could not be made, or a submit's refusal.
type failure struct {
	err error
	at  time.Time
}

// New returns a link that is not yet connected.
func New(account *config.Account, maxSegments int, m *metrics.Account, log *slog.Logger) *Link {
	return &Link{
		account: account, sourceDigits: number.Digits(account.SourceAddr), maxSegments: maxSegments, pacer: pacer.New(min(account.Rate, account.TotalRate)), state: newAccountState(),
		metrics: m, log: log.With("smsc", account.Name), tried: make(chan struct{}),
	}
}

// Name implements [bearer.Bearer].
func (l *Link) Name() string { return l.account.Name }

// Check implements [bearer.Bearer].
func (l *Link) Check(j *job.Job) (submits int, rejection *job.Rejection) {
	rejection = framing.CheckNumber(j, l.account)
	if rejection != nil {
		return 0, rejection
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
	return bearer.Capacity{PerSecond: l.pacer.Limit(), Unsettled: l.account.Binds * (2*l.account.Window + 1)}
}

// SetRate implements [bearer.Paced].
func (l *Link) SetRate(perSecond float64) { l.pacer.Configure(perSecond) }

// Tried implements [bearer.Bearer].
func (l *Link) Tried() <-chan struct{} { return l.tried }

func (l *Link) markTried() { l.triedOnce.Do(func() { close(l.tried) }) }

// Run implements [bearer.Bearer]. It keeps the account's connections up, and
// unbinds them at the end.
func (l *Link) Run(ctx, finish context.Context, source bearer.Source) {
	var group sync.WaitGroup
	connections := 0
	for _, bind := range l.account.BindTypes() {
		binds, logins := newSpread(len(l.account.Hosts())), newLogins(len(l.account.Hosts()))
		for range l.account.Binds {
			connections++
			c := l.newConnection(connections, bind, binds, logins, source)
			group.Go(func() { c.run(ctx, finish) })
		}
	}
	group.Wait()
}

// Settings returns those of a session that [Link.Serve] can send over.
func (l *Link) Settings(host string, bind smpp.BindType) smpp.Config {
	settings := l.account.Session(host, bind)
	settings.LateResponse = max(lateTimeouts*l.account.ResponseTimeout, graceOf(l.account)+time.Second)
	if len(l.account.Hosts()) > 1 {
		const beforeTheNextHost = 5 * time.Second
		settings.ConnectTimeout = min(beforeTheNextHost, l.account.ResponseTimeout)
	}
	return settings
}

// unbind ends the session, whether or not the SMSC answers.
func (l *Link) unbind(ctx context.Context, session Session) {
	if l.StopWait > 0 { // late responses have had their time, and a successor may be waiting
		const longest = 5 * time.Second
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, longest)
		defer cancel()
	}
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
		Blocked: l.state.standing().blocked,
	}
	if l.account.Bind == config.BindPair {
		status.Receivers, status.ReceiversUp = l.account.Binds, int(l.receiversUp.Load())
	}
	status.Busy = status.InFlight > 0 || l.waiting.Load() > 0
	status.Rate, status.Throttled = l.pacer.State(time.Now())
	status.Sending = l.pacer.Sending(time.Now())
	if math.IsInf(status.Rate, 1) {
		status.Rate = 0
	}
	if last := l.lastFailure.Load(); last != nil {
		status.LastError, status.LastErrorAt = last.err.Error(), last.at
	}
	return status
}
