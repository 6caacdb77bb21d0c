package dispatch

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/route"
)

// scheduler is the short in-memory queues from which bearers take their pushes.
// A link takes one only when its window has room, which shares out the load.
type scheduler struct {
	routes   route.Table
	capacity func(route.Set) int

	mu      sync.Mutex
	work    sync.Cond // a push was offered
	changed sync.Cond // a queue has room again, or a link came or went
	queues  [len(priorities)][]*readyQueue
	links   []map[string]int // by bearer and host
	turns   []turns          // by bearer
	linked  route.Set        // the bearers that have a link
	held    route.Set        // those that are to take nothing, link or no link
	up      route.Set        // linked and not held
	retired bool             // another scheduler has taken its place
}

// target is who is to take a push.
type target struct {
	bearers route.Set
	// host has accepted some of its segments. While that is up, no other host takes it.
	host string
	// origin gives the pushes of an origin with a rate their own queue, which takes turns
	// with the others.
	origin *originRate
}

// readyQueue is the pushes of one priority for one target.
type readyQueue struct {
	target
	capacity int
	pushes   []*push
}

func newScheduler(routes route.Table, capacity func(route.Set) int) *scheduler {
	bearers := len(routes) + 1 // the last is the IP bearer
	s := &scheduler{routes: routes, capacity: capacity, links: make([]map[string]int, bearers), turns: make([]turns, bearers)}
	for i := range s.links {
		s.links[i], s.turns[i].origins = map[string]int{}, map[*originRate]originTurns{}
	}
	s.work.L, s.changed.L = &s.mu, &s.mu
	return s
}

// offer queues p, waiting for room. It gives up when nobody is up to take
// it, or at the deadline unless that is zero.
func (s *scheduler) offer(p *push, to target, deadline time.Time) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := s.queue(p.job.Priority, to)
	hasRoom := s.room(q, deadline)
	if !hasRoom {
		return false
	}
	q.pushes = append(q.pushes, p)
	s.work.Broadcast()
	return true
}

// awaitRoom waits as offer does, and queues nothing.
func (s *scheduler) awaitRoom(priority bus.Priority, to target, deadline time.Time) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.room(s.queue(priority, to), deadline)
}

func (s *scheduler) room(q *readyQueue, deadline time.Time) bool {
	settled := func() bool { return !s.served(q.bearers) || len(q.pushes) < q.capacity }
	if !settled() {
		ctx := context.Background()
		if !deadline.IsZero() {
			var cancel context.CancelFunc
			ctx, cancel = context.WithDeadline(ctx, deadline)
			defer cancel()
		}
		await(ctx, &s.changed, settled)
	}
	return s.served(q.bearers) && len(q.pushes) < q.capacity
}

func (s *scheduler) queue(priority bus.Priority, to target) *readyQueue {
	for _, q := range s.queues[priority] {
		if q.target == to {
			return q
		}
	}
	q := &readyQueue{target: to, capacity: s.capacity(to.bearers)}
	if to.origin != nil {
		q.capacity = min(q.capacity, to.origin.ready())
	}
	s.queues[priority] = append(s.queues[priority], q)
	return q
}

// take waits for a push that the bearer may carry. It returns nil when ctx ends, or
// when the scheduler is retired.
func (s *scheduler) take(ctx context.Context, position int, host string) (p *push) {
	s.mu.Lock()
	defer s.mu.Unlock()
	await(ctx, &s.work, func() bool {
		p = s.popInTurn(position, host)
		return p != nil || s.retired
	})
	return p
}

func (s *scheduler) popInTurn(position int, host string) *push {
	origin, found := s.nextOrigin(position, host)
	if !found {
		return nil
	}
	turns := &s.turns[position]
	p := s.pop(origin, turns.favoured(origin), position, host)
	for i := 0; p == nil; i++ {
		p = s.pop(origin, priorities[i], position, host)
	}
	turns.charge(origin, p.submits)
	return p
}

// nextOrigin returns the one that is due first, of those with a push that the bearer may take.
func (s *scheduler) nextOrigin(position int, host string) (next *originRate, found bool) {
	turns := &s.turns[position]
	for _, priority := range priorities {
		for _, q := range s.queues[priority] {
			sooner := !found || turns.start(q.origin) < turns.start(next)
			if len(q.pushes) > 0 && sooner && s.mayTake(q.target, position, host) {
				next, found = q.origin, true
			}
		}
	}
	return next, found
}

func (s *scheduler) pop(origin *originRate, priority bus.Priority, position int, host string) *push {
	queues := s.queues[priority]
	for i, q := range queues {
		if q.origin != origin || len(q.pushes) == 0 || !s.mayTake(q.target, position, host) {
			continue
		}
		p := q.pushes[0]
		q.pushes[0], q.pushes = nil, q.pushes[1:]
		// Waking the feeders for every push would cost more than the push.
		if len(q.pushes) <= q.capacity/2 {
			s.changed.Broadcast()
		}
		s.queues[priority] = append(slices.Delete(queues, i, i+1), q) // the bearer's other routes go next
		return p
	}
	return nil
}

func (s *scheduler) mayTake(to target, position int, host string) bool {
	if to.host != "" && to.host != host && s.links[position][to.host] > 0 {
		return false
	}
	return s.routes.Serving(to.bearers, s.up).Overlaps(route.Only(position))
}

func (s *scheduler) served(bearers route.Set) bool { return !s.routes.Serving(bearers, s.up).Empty() }

// setLink counts a link in or out, and returns the pushes left with no link.
func (s *scheduler) setLink(position int, host string, up bool) (stranded []*push) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if up {
		s.links[position][host]++
		s.linked = s.linked.Union(route.Only(position))
		return s.settle()
	}
	s.links[position][host]--
	if s.links[position][host] == 0 {
		delete(s.links[position], host)
	}
	if len(s.links[position]) == 0 {
		s.linked = s.linked.Without(route.Only(position))
	}
	return s.settle()
}

// hold has some bearers count as down, and the others no longer.
func (s *scheduler) hold(bearers route.Set) (stranded []*push) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.held == bearers {
		return nil
	}
	s.held = bearers
	return s.settle()
}

// retire gives up every push, and takes no more. No link may be set after it.
func (s *scheduler) retire() (stranded []*push) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.linked, s.retired = route.Set{}, true
	return s.settle()
}

// settle follows a change of the links, and returns the pushes left with none.
func (s *scheduler) settle() (stranded []*push) {
	s.up = s.linked.Without(s.held)
	s.changed.Broadcast()
	s.work.Broadcast() // a push may now be another's to take
	for _, q := range slices.Concat(s.queues[:]...) {
		if !s.served(q.bearers) {
			stranded, q.pushes = append(stranded, q.pushes...), nil
		}
	}
	return stranded
}

func (s *scheduler) isUp(bearers route.Set) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.served(bearers)
}

func (s *scheduler) hostsOf(position int) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.links[position]))
}

// serving returns the bearers that take a route's pushes now.
func (s *scheduler) serving(bearers route.Set) route.Set {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.routes.Serving(bearers, s.up)
}

// awaitUp blocks until one of the bearers is up, for a limited time.
func (s *scheduler) awaitUp(ctx context.Context, bearers route.Set, limit time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	s.mu.Lock()
	defer s.mu.Unlock()
	await(ctx, &s.changed, func() bool { return s.served(bearers) })
}

// await holds cond's lock, and blocks until done reports true or ctx ends.
func await(ctx context.Context, cond *sync.Cond, done func() bool) {
	if ctx.Err() != nil || done() {
		return
	}
	defer context.AfterFunc(ctx, func() {
		cond.L.Lock()
		defer cond.L.Unlock()
		cond.Broadcast()
	})()
	for cond.Wait(); ctx.Err() == nil && !done(); {
		cond.Wait()
	}
}
