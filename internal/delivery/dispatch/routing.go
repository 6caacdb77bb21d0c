package dispatch

import (
	"context"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/store"
)

// Routing is all that follows from one version of the settings. A [route.Set] has its
// meaning in one routing, so a push stays with the routing that admitted it.
type Routing struct {
	*Dispatcher
	Checker admit.Checker // has the settings and the bearers
	Routes  route.Table

	sources     []*source // by position
	perSecond   []float64 // likewise: the most that each may send
	inUse       route.Set // the bearers that a push can be routed to
	scheduler   *scheduler
	originRates map[string]*originRate
	started     time.Time

	// The pushes of an earlier routing may be unsettled beside this one's.
	unsettled, earlierUnsettled int

	// These are set before the feeds start.
	running run
	feeding context.Context

	// The dispatcher's lock guards these.
	unshared    route.Set          // accounts that wait for their share of a total rate
	cancelFeeds context.CancelFunc // nil until they start
}

func (d *Dispatcher) newRouting(checker admit.Checker) *Routing {
	r := &Routing{Dispatcher: d, Checker: checker, Routes: checker.Config.Accounts, originRates: d.originRatesFor(checker.Config), started: time.Now()}
	for i, b := range checker.Bearers {
		perSecond := b.Capacity().PerSecond
		if _, paced := b.(bearer.Paced); paced { // its rate of the moment is about to change
			perSecond = float64(min(r.Routes[i].Rate, r.Routes[i].TotalRate))
		}
		r.sources, r.perSecond = append(r.sources, d.sourceFor(b)), append(r.perSecond, perSecond)
	}
	// A queue holds a feed's whole batch, so the links have work while the next is read.
	r.scheduler = newScheduler(r.Routes, func(bearers route.Set) int { return r.prefetch(bearers)/2 + 1 })
	r.inUse = r.Routes.Everything()
	if len(checker.Config.UDPNetworks) > 0 {
		r.inUse = r.inUse.Union(r.Routes.IP())
	}
	r.unsettled = 2 * departureBatch // one batch is stored while the next gathers
	for i := range r.inUse.All() {
		r.unsettled += checker.Bearers[i].Capacity().Unsettled + r.scheduler.capacity(route.Only(i))
		for _, limit := range r.originRates {
			r.unsettled += limit.ready()
		}
	}
	return r
}

// IsUp reports whether any of the bearers, or a fallback of theirs, can send.
func (r *Routing) IsUp(bearers route.Set) bool { return r.scheduler.isUp(bearers) }

// Unsettled is how far from the front of a feed a crash may leave pushes that were sent.
func (r *Routing) Unsettled() int { return r.unsettled + r.earlierUnsettled }

// prefetch is how many pushes to pull ahead: what the bearers can send soon.
func (r *Routing) prefetch(bearers route.Set) int {
	var perSecond float64
	for i := range bearers.All() {
		perSecond += r.perSecond[i]
	}
	return prefetchAt(perSecond)
}

func prefetchAt(perSecond float64) int {
	const most = 512
	return 1 + int(min(perSecond, most-1))
}

func (r *Routing) awaitFirstLinks(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, firstLinkWait)
	defer cancel()
	for _, b := range r.Checker.Bearers {
		select {
		case <-b.Tried():
		case <-ctx.Done():
		}
	}
}

// startBearers needs the dispatcher's lock, as startFeeds and stopFeeds do.
func (r *Routing) startBearers() {
	for _, s := range r.sources {
		s.start()
	}
}

func (r *Routing) startFeeds() {
	if r.cancelFeeds != nil {
		return
	}
	r.running = *r.run
	r.feeding, r.cancelFeeds = context.WithCancel(r.run.ctx)
	for _, priority := range priorities {
		r.working.Go(func() { r.consumeQueue(priority) })
	}
	r.working.Go(func() { r.Store.ServeWaiting(r.feeding, store.SubjectLane, r.consumeLane) })
}

func (r *Routing) stopFeeds() {
	if r.cancelFeeds != nil {
		r.cancelFeeds()
	}
}

// consume reads a feed for as long as the routing is in force. What its last pull brings
// after that goes to the routing that then is.
func (r *Routing) consume(feed store.Feed, handle func([]*store.Delivery)) {
	feed.Wanted = r.feeding
	r.Store.Consume(r.running.ctx, feed, func(batch []*store.Delivery) {
		if current := r.Routing(); current != r {
			current.receive(r.running.finish, batch, target{})
			return
		}
		handle(batch)
	})
}

func (r *Routing) consumeQueue(priority bus.Priority) {
	r.consumeMixed(store.Feed{Stream: bus.StreamQueue, Subject: priority.Subject(), Ready: r.Store.AwaitRoom})
}

// consumeMixed reads a feed whose pushes may have any route.
func (r *Routing) consumeMixed(feed store.Feed) {
	feed.Prefetch = r.prefetch(r.Routes.Everything())
	r.consume(feed, func(batch []*store.Delivery) { r.receive(r.running.finish, batch, target{}) })
}

// Status returns the state of a bearer's links. While its predecessor drains, it is that one's.
func (r *Routing) Status(position int) bearer.Status {
	s := r.sources[position]
	draining := s.oldestRunning()
	status := draining.bearer.Status()
	status.Draining, status.Paused = draining != s, r.Pauses.Of(s.name) != nil
	return status
}
