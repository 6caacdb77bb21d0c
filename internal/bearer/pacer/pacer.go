// Package pacer keeps an account's segments to its rate, and to the rate that its
// network allows.
package pacer

import (
	"context"
	"math"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/pushd/pushd/internal/config"
)

// timerSlack is how late a timer may fire. Turns missed within it are made up, or a
// high rate could not be reached.
const timerSlack = 2 * time.Millisecond

// Pacer spaces an account's segments evenly, and slows them while the SMSC
// throttles.
type Pacer struct {
	mu           sync.Mutex
	limiter      *rate.Limiter
	configured   float64
	reconfigured chan struct{} // closed when that changes
	current      float64
	throttle     throttle
	sent, taken  meter
}

// New returns a pacer that is not throttled.
func New(configured config.Rate) *Pacer {
	p := &Pacer{configured: float64(configured), reconfigured: make(chan struct{}), limiter: rate.NewLimiter(rate.Inf, 1)}
	p.set(time.Now(), p.configured)
	return p
}

// Configure changes the highest rate. What is known of the SMSC's own limit stays.
func (p *Pacer) Configure(perSecond float64) {
	now := time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	if perSecond == p.configured {
		return
	}
	p.configured = perSecond
	// Whoever waits takes a new turn, and the first comes a whole interval from now.
	p.limiter = rate.NewLimiter(1, 1)
	p.limiter.ReserveN(now, 1)
	p.set(now, min(p.throttle.rate(now), perSecond))
	close(p.reconfigured)
	p.reconfigured = make(chan struct{})
}

// Limit returns the highest rate, whatever the SMSC allows.
func (p *Pacer) Limit() float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.configured
}

// pace returns the rate in force, its limiter, and a channel that is closed when a new
// rate is configured.
func (p *Pacer) pace() (perSecond float64, limiter *rate.Limiter, reconfigured <-chan struct{}) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.current, p.limiter, p.reconfigured
}

// Wait blocks until the next segment's turn.
func (p *Pacer) Wait(ctx context.Context) error {
	p.count(time.Now())
	for {
		perSecond, limiter, reconfigured := p.pace()
		if math.IsInf(perSecond, 1) {
			return nil
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		turn := limiter.Reserve()
		delay := turn.Delay()
		if delay == 0 {
			return nil
		}
		select {
		case <-time.After(delay):
			return nil
		case <-reconfigured:
		case <-ctx.Done():
		}
		turn.Cancel()
	}
}

// Approach blocks until the next turn is near, without taking it. A push that is
// picked only then can be overtaken or cancelled until the last moment.
func (p *Pacer) Approach(ctx context.Context) error {
	const near = 20 * time.Millisecond
	perSecond, limiter, reconfigured := p.pace()
	if perSecond*near.Seconds() < 1 {
		select {
		case <-time.After(time.Duration((1-limiter.Tokens())/perSecond*float64(time.Second)) - near):
		case <-reconfigured:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// count notes a segment that is about to go.
func (p *Pacer) count(now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sent.count(now)
	p.speedUp(now)
}

// Sending returns the rate at which segments have gone in the last second or two.
func (p *Pacer) Sending(now time.Time) float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now.Sub(p.sent.middle) > 2*time.Second {
		return 0
	}
	return p.sent.rate(now, time.Second)
}

// State returns the rate in force, and whether throttling has lowered it.
func (p *Pacer) State(now time.Time) (perSecond float64, slowed bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.speedUp(now)
	return p.current, p.current < p.configured
}

func (p *Pacer) speedUp(now time.Time) {
	const unnoticeable = 100_000
	if !p.throttle.active() {
		return
	}
	recovered := p.throttle.rate(now)
	// An SMSC's limit may lie just below a configured rate, so it is remembered there.
	if math.IsInf(recovered, 1) || min(recovered, p.configured) >= unnoticeable {
		recovered, p.throttle = p.configured, throttle{}
	}
	p.set(now, min(recovered, p.configured))
}

// Accepted notes the success of a submit that went at some time.
func (p *Pacer) Accepted(sentAt time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.taken.count(sentAt)
	p.throttle.accept(sentAt)
}

// Throttled notes its refusal for being too fast.
func (p *Pacer) Throttled(sentAt time.Time) {
	now := time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	const shortestSample = 100 * time.Millisecond
	offered := p.sent.rate(now, shortestSample)
	if 3*offered > p.current { // the pace is what bounds it, and the meter lags behind that
		offered = p.current
	}
	cut := p.throttle.refuse(sentAt, now, offered, p.taken.rate(now, time.Second))
	if !cut {
		return
	}
	p.set(now, min(p.throttle.rate(now), p.configured))
	if p.limiter.TokensAt(now) > 0 { // a turn saved at the old rate would be refused too
		p.limiter.ReserveN(now, 1)
	}
}

func (p *Pacer) set(now time.Time, perSecond float64) {
	p.current = perSecond
	if !math.IsInf(perSecond, 1) {
		p.limiter.SetLimitAt(now, rate.Limit(perSecond))
		p.limiter.SetBurstAt(now, 1+int(min(perSecond*timerSlack.Seconds(), 1e6)))
	}
}

// meter measures the rate of the last second or two.
type meter struct {
	since, middle time.Time
	older, newer  int // before and after middle
}

func (m *meter) count(now time.Time) {
	switch age := now.Sub(m.middle); {
	case age > 2*time.Second:
		*m = meter{since: now, middle: now}
	case age > time.Second:
		*m = meter{since: m.middle, middle: now, older: m.newer}
	}
	m.newer++
}

func (m *meter) rate(now time.Time, shortestSample time.Duration) float64 {
	return float64(m.older+m.newer) / max(now.Sub(m.since), shortestSample).Seconds()
}
