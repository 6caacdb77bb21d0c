package dispatch

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/loop"
)

// originRate limits the pushes of one origin. Those that find no turn or no link wait in
// the origin's own lane for their route, where they hold up nobody else.
type originRate struct {
	total   float64 // over all instances
	limiter *rate.Limiter
	waiting loop.Lock
}

func newOriginRate(total float64) *originRate {
	return &originRate{total: total, limiter: rate.NewLimiter(rate.Limit(total), 1), waiting: loop.NewLock()}
}

// awaitTurn reports false if ctx ends first. One lane waits at the limiter at a time,
// because that gives back only the last of the turns that were reserved and not used.
func (o *originRate) awaitTurn(ctx context.Context) bool {
	err := o.waiting.Acquire(ctx)
	if err != nil {
		return false
	}
	defer o.waiting.Release()
	err = o.limiter.Wait(ctx)
	return err == nil
}

// originRatesFor keeps the limiters, so that a reload gives no origin fresh turns.
func (d *Dispatcher) originRatesFor(cfg *config.Config) map[string]*originRate {
	var running map[string]*originRate
	if d.Routing() != nil {
		running = d.Routing().originRates
	}
	rates := map[string]*originRate{}
	for origin, limits := range cfg.OriginLimits {
		total := float64(limits.Rate)
		switch kept := running[origin]; {
		case limits.Rate == config.Unlimited:
		case kept != nil && kept.total == total:
			rates[origin] = kept
		default:
			rates[origin] = newOriginRate(total)
		}
	}
	return rates
}

// ready is how many of its pushes may have had their turn, and wait for one route's links.
func (o *originRate) ready() int { return prefetchAt(o.total)/2 + 1 }

// divide lets a second's worth of turns be saved, so that a small burst makes no detour.
func (o *originRate) divide(instances int) {
	own := o.total / float64(instances)
	o.limiter.SetLimit(rate.Limit(own))
	o.limiter.SetBurst(int(min(max(own, 1), 1e6)))
}

// limitOfLane returns nil unless a lane is that of an origin with a rate.
func (r *Routing) limitOfLane(subject string) *originRate {
	for origin, limit := range r.originRates {
		if bus.Token(origin) == queue.OriginOf(subject) {
			return limit
		}
	}
	return nil
}

// limitOf returns nil unless the push needs a turn of its origin's.
func (r *Routing) limitOf(j *job.Job) *originRate {
	if decide.HasBegun(j.Progress) {
		return nil
	}
	return r.originRates[j.Origin]
}

// limitIn is limitOf for a push from a feed. A crash makes the whole front of an origin's
// lane count as begun. Those pushes take their turns where they are, behind no other.
func (r *Routing) limitIn(lane target, j *job.Job) *originRate {
	if own := r.originRates[j.Origin]; lane == (target{bearers: j.Route, origin: own}) {
		return own
	}
	return r.limitOf(j)
}

// scheduleLimited lets a push wait only in its own lane's feed. In any other, its backlog
// would lie in the way of other origins and routes. A push that waits for a link takes its
// turn afterwards, so that the end of an outage brings no burst.
func (r *Routing) scheduleLimited(p *push, limit *originRate, lane target) bool {
	if !r.IsUp(p.job.Route) {
		return false
	}
	if lane == (target{bearers: p.job.Route, origin: limit}) {
		inTurn := limit.awaitTurn(r.feeding)
		return inTurn && r.schedule(p, time.Time{})
	}
	deadline := p.job.DueSince().Add(queueHoldLimit)
	if !time.Now().Before(deadline) {
		return false
	}
	inTurn := limit.limiter.Allow()
	return inTurn && r.schedule(p, deadline)
}
