package smsc

import (
	"context"
	"math"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/pushd/pushd/internal/config"
)

const (
	// A throttled account halves its rate, at most once in this time: the
	// submits already under way say nothing of the new rate.
	throttleHold = 500 * time.Millisecond
	// It then doubles its rate in each of these, until throttled again.
	recoveryDoubling = time.Second
	slowestThrottled = 2 // segments a second
	// timerSlack is how late a timer may fire. Turns missed within it are made
	// up, or a high rate could not be reached.
	timerSlack = 2 * time.Millisecond
)

// pacer spaces an account's segments evenly, and slows them while the SMSC
// throttles.
type pacer struct {
	configured float64
	limiter    *rate.Limiter

	mu       sync.Mutex
	current  float64
	slowedAt time.Time // zero once recovered
	slowedTo float64
	meter    meter
}

func newPacer(configured config.Rate) *pacer {
	p := &pacer{configured: float64(configured), limiter: rate.NewLimiter(rate.Inf, 1)}
	p.set(time.Now(), p.configured)
	return p
}

// wait blocks until the next segment's turn.
func (p *pacer) wait(ctx context.Context) error {
	if math.IsInf(p.next(time.Now()), 1) {
		return nil
	}
	return p.limiter.Wait(ctx)
}

// approach blocks until the next turn is near, without taking it. A push that is
// picked only then can be overtaken or cancelled until the last moment.
func (p *pacer) approach(ctx context.Context) error {
	const near = 20 * time.Millisecond
	p.mu.Lock()
	perSecond := p.current
	p.mu.Unlock()
	if perSecond*near.Seconds() < 1 {
		select {
		case <-time.After(time.Duration((1-p.limiter.Tokens())/perSecond*float64(time.Second)) - near):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// next counts a segment, and returns the rate now in force.
func (p *pacer) next(now time.Time) float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.meter.count(now)
	p.speedUp(now)
	return p.current
}

// state returns the rate in force, and whether throttling has lowered it.
func (p *pacer) state(now time.Time) (perSecond float64, slowed bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.speedUp(now)
	return p.current, !p.slowedAt.IsZero()
}

func (p *pacer) speedUp(now time.Time) {
	if !p.slowedAt.IsZero() {
		const unnoticeable = 100_000
		calm := max(now.Sub(p.slowedAt)-throttleHold, 0)
		recovered := p.slowedTo * math.Exp2(float64(calm)/float64(recoveryDoubling))
		if recovered >= min(p.configured, unnoticeable) {
			recovered, p.slowedAt = p.configured, time.Time{}
		}
		p.set(now, recovered)
	}
}

func (p *pacer) throttled() { p.slow(time.Now()) }

func (p *pacer) slow(now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now.Sub(p.slowedAt) < throttleHold {
		return
	}
	half := min(p.current, p.meter.rate(now)) / 2
	p.slowedAt, p.slowedTo = now, min(max(half, slowestThrottled), p.configured)
	p.set(now, p.slowedTo)
}

func (p *pacer) set(now time.Time, perSecond float64) {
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

func (m *meter) rate(now time.Time) float64 {
	const shortestSample = 100 * time.Millisecond
	return float64(m.older+m.newer) / max(now.Sub(m.since), shortestSample).Seconds()
}
