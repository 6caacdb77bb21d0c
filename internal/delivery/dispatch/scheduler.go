package dispatch

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
)

var priorities = [...]bus.Priority{bus.High, bus.Normal, bus.Low}

// turns says which priority is served first on each of an account's turns. The
// others planNext from the highest down, so none starves and no turn is idle.
var turns = [...]bus.Priority{
	bus.High, bus.High, bus.High, bus.Normal, bus.High,
	bus.High, bus.High, bus.Normal, bus.High, bus.Low,
}

// scheduler is the short in-memory queues from which links take their pushes. A
// link takes one only when its window has room, which shares out the load.
type scheduler struct {
	capacity func(route.Set) int

	mu      sync.Mutex
	work    sync.Cond // a push was offered
	changed sync.Cond // a queue has room again, or a link came or went
	queues  [len(priorities)][]*queue
	binds   []int // by account
	turn    []int // by account
	up      route.Set
}

// queue is the pushes of one priority for one set of accounts.
type queue struct {
	accounts route.Set
	capacity int
	jobs     []*job.Job
}

func newScheduler(accounts int, capacity func(route.Set) int) *scheduler {
	b := &scheduler{capacity: capacity, binds: make([]int, accounts), turn: make([]int, accounts)}
	b.work.L, b.changed.L = &b.mu, &b.mu
	return b
}

// offer queues j for some accounts, waiting for room. It gives up when they are
// all down, or at the deadline unless that is zero.
func (b *scheduler) offer(j *job.Job, accounts route.Set, deadline time.Time) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	q := b.queue(j.Priority, accounts)
	if !b.room(q, deadline) {
		return false
	}
	q.jobs = append(q.jobs, j)
	b.work.Broadcast()
	return true
}

// awaitRoom waits as offer does, and queues nothing.
func (b *scheduler) awaitRoom(priority bus.Priority, accounts route.Set, deadline time.Time) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.room(b.queue(priority, accounts), deadline)
}

func (b *scheduler) room(q *queue, deadline time.Time) bool {
	settled := func() bool { return b.up&q.accounts == 0 || len(q.jobs) < q.capacity }
	if !settled() {
		ctx := context.Background()
		if !deadline.IsZero() {
			var cancel context.CancelFunc
			ctx, cancel = context.WithDeadline(ctx, deadline)
			defer cancel()
		}
		await(ctx, &b.changed, settled)
	}
	return b.up&q.accounts != 0 && len(q.jobs) < q.capacity
}

func (b *scheduler) queue(priority bus.Priority, accounts route.Set) *queue {
	for _, q := range b.queues[priority] {
		if q.accounts == accounts {
			return q
		}
	}
	q := &queue{accounts: accounts, capacity: b.capacity(accounts)}
	b.queues[priority] = append(b.queues[priority], q)
	return q
}

// take waits for a push that the account may carry. It returns nil when ctx ends.
func (b *scheduler) take(ctx context.Context, account int) (j *job.Job) {
	b.mu.Lock()
	defer b.mu.Unlock()
	await(ctx, &b.work, func() bool {
		j = b.pop(turns[b.turn[account]%len(turns)], account)
		for i := 0; j == nil && i < len(priorities); i++ {
			j = b.pop(priorities[i], account)
		}
		return j != nil
	})
	b.turn[account]++
	return j
}

func (b *scheduler) pop(priority bus.Priority, account int) *job.Job {
	queues := b.queues[priority]
	for i, q := range queues {
		if len(q.jobs) == 0 || q.accounts&route.Only(account) == 0 {
			continue
		}
		j := q.jobs[0]
		q.jobs[0], q.jobs = nil, q.jobs[1:]
		// Waking the feeders for every push would cost more than the push.
		if len(q.jobs) <= q.capacity/2 {
			b.changed.Broadcast()
		}
		b.queues[priority] = append(slices.Delete(queues, i, i+1), q) // the account's other routes go next
		return j
	}
	return nil
}

// setBound counts a bind in or out, and returns the pushes left with no link.
func (b *scheduler) setBound(account int, up bool) (stranded []*job.Job) {
	b.mu.Lock()
	defer b.mu.Unlock()
	defer b.changed.Broadcast()
	if up {
		b.binds[account]++
		b.up |= route.Only(account)
		return nil
	}
	if b.binds[account]--; b.binds[account] == 0 {
		b.up &^= route.Only(account)
	}
	for _, q := range slices.Concat(b.queues[:]...) {
		if q.accounts&b.up == 0 {
			stranded, q.jobs = append(stranded, q.jobs...), nil
		}
	}
	return stranded
}

func (b *scheduler) isUp(accounts route.Set) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.up&accounts != 0
}

// awaitUp blocks until one of the accounts is up, for a limited time.
func (b *scheduler) awaitUp(ctx context.Context, accounts route.Set, limit time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	b.mu.Lock()
	defer b.mu.Unlock()
	await(ctx, &b.changed, func() bool { return b.up&accounts != 0 })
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
