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

func originRates(cfg *config.Config) map[string]*originRate {
	rates := map[string]*originRate{}
	for origin, limits := range cfg.OriginLimits {
		if limits.Rate != config.Unlimited {
			rates[origin] = &originRate{float64(limits.Rate), rate.NewLimiter(rate.Limit(limits.Rate), 1)}
		}
	}
	return rates
}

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

// takeOriginTurn reports false if the push has to wait for a turn. One that waits for
// a link takes its turn afterwards, so that the end of an outage brings no burst.
func (r *Routing) takeOriginTurn(j *job.Job) bool {
	limit := r.originRates[j.Origin]
	if limit == nil || decide.HasBegun(j.Progress) || !r.IsUp(j.Route) {
		return true
	}
	return limit.limiter.Allow()
}

func (r *Routing) consumeOriginLane(ctx, finish context.Context, subject string, limit *originRate) {
	feed := store.Feed{Stream: store.StreamWaiting, Subject: subject, Prefetch: prefetchAt(limit.total)}
	r.Store.Consume(ctx, feed, func(batch []*store.Delivery) {
		for _, p := range r.readAll(finish, batch) {
			scheduled := p.sendable() && r.scheduleInTurn(ctx, p, limit)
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
