package dispatch

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
)

// originRate limits the pushes of one origin. Those that find no turn wait in a lane of
// the origin's own, where they hold up nobody else.
type originRate struct {
	total   float64 // over all instances
	limiter *rate.Limiter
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
			rates[origin] = &originRate{total, rate.NewLimiter(rate.Limit(total), 1)}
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

// originRateOf returns nil unless a lane's route is that of an origin with a rate.
func (r *Routing) originRateOf(routeName string) *originRate {
	for origin, limit := range r.originRates {
		if queue.OriginRoute(origin) == routeName {
			return limit
		}
	}
	return nil
}

// limitOf returns nil unless the push needs a turn of its origin's. One that waits for a
// link takes its turn afterwards, so that the end of an outage brings no burst.
func (r *Routing) limitOf(j *job.Job) *originRate {
	limit := r.originRates[j.Origin]
	if limit == nil || decide.HasBegun(j.Progress) || !r.IsUp(j.Route) {
		return nil
	}
	return limit
}

// advanceLimited sends a push to its origin's lane if it finds no turn, and also if the
// link is too slow for it. Its backlog would else lie in the way of every other origin.
func (r *Routing) advanceLimited(p *push, limit *originRate) {
	deadline := p.job.DueSince().Add(queueHoldLimit)
	scheduled := false
	if time.Now().Before(deadline) {
		inTurn := limit.limiter.Allow()
		scheduled = inTurn && r.schedule(p, deadline)
	}
	if !scheduled {
		p.overRate = r.limitOf(p.job) != nil
		r.departures <- p
	}
}

func (r *Routing) consumeOriginLane(feed store.Feed, limit *originRate) {
	feed.Prefetch = min(prefetchAt(limit.total), r.prefetch(r.Routes.Everything()))
	r.consume(feed, func(batch []*store.Delivery) {
		for _, p := range r.readAll(r.running.finish, batch) {
			scheduled := p.sendable() && r.scheduleInTurn(r.feeding, p, limit)
			if !scheduled {
				r.departures <- p
			}
		}
	})
}

// scheduleInTurn waits for a turn even if the route is down. Another instance may have a
// link, and the two would else pass the whole lane back and forth.
func (r *Routing) scheduleInTurn(ctx context.Context, p *push, limit *originRate) bool {
	err := limit.limiter.Wait(ctx)
	if err != nil {
		p.overRate = true
		return false
	}
	return r.schedule(p, time.Time{})
}
