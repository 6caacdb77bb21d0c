package dispatch

import (
	"context"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/roster"
)

const (
	// shareKept is how long an instance keeps its share without a link, so that a
	// quick rebind need not claim it again.
	shareKept = 5 * time.Second
	// claimTime is how long the others may need to hear of a claim: the rest of a second
	// until this instance's heartbeat, and a second until their own.
	claimTime = 2500 * time.Millisecond
)

// share is this instance's part in one account's total rate.
type share struct {
	linkedAt  time.Time // when it was last seen to have a link
	claimedAt time.Time // zero while it claims none
	instances peak
}

func (s *share) update(linked bool, now time.Time) {
	if linked {
		s.linkedAt = now
	}
	switch {
	case now.Sub(s.linkedAt) >= shareKept:
		s.claimedAt = time.Time{}
	case s.claimedAt.IsZero():
		s.claimedAt = now
	}
}

// known reports whether the other instances have had time to make room.
func (s *share) known(now time.Time) bool {
	return !s.claimedAt.IsZero() && now.Sub(s.claimedAt) >= claimTime
}

// peak is the highest of the last few counts of instances. After the bus has been away,
// the first to have a heartbeat again would else take itself for the only one.
type peak [3]int

func (p *peak) add(count int) int {
	*p = peak{count, p[0], p[1]}
	return slices.Max(p[:])
}

// Shares names the accounts of whose total rate this instance claims a share.
func (d *Dispatcher) Shares() (names []string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, account := range d.Routing().Routes {
		if s := d.shares[account.Name]; s == nil || !s.claimedAt.IsZero() {
			names = append(names, account.Name)
		}
	}
	return names
}

// followRoster divides the rates after each heartbeat, until ctx ends.
func (d *Dispatcher) followRoster(ctx context.Context) {
	for {
		select {
		case <-d.Roster.NextHeartbeat():
			d.locked(d.divideRates)
		case <-ctx.Done():
			return
		}
	}
}

// divideRates needs the lock.
func (d *Dispatcher) divideRates() {
	r, now := d.Routing(), time.Now()
	others := slices.DeleteFunc(d.Roster.Members(), func(m roster.Member) bool { return m.ID == d.Roster.ID })
	r.unshared = route.Set{}
	for i, account := range r.Routes {
		s := d.shares[account.Name]
		if s == nil {
			s = &share{linkedAt: now}
			d.shares[account.Name] = s
		}
		s.update(len(r.sources[i].oldestRunning().links) > 0, now)
		instances := s.instances.add(1 + count(others, func(m roster.Member) bool { return slices.Contains(m.Shares, account.Name) }))
		if paced, can := r.sources[i].bearer.(bearer.Paced); can {
			paced.SetRate(float64(min(account.Rate, account.TotalRate/config.Rate(instances))))
		}
		if account.TotalRate != config.Unlimited && instances > 1 && !s.known(now) {
			r.unshared = r.unshared.Union(route.Only(i))
		}
	}
	senders := d.origins.add(1 + count(others, func(m roster.Member) bool { return len(m.Shares) > 0 }))
	for _, limit := range r.originRates {
		limit.divide(senders)
	}
	d.applyHolds()
}

func count(members []roster.Member, counts func(roster.Member) bool) (n int) {
	for _, member := range members {
		if counts(member) {
			n++
		}
	}
	return n
}

// PausesChanged returns once no bearer can take a push for an account that is paused.
func (d *Dispatcher) PausesChanged() { d.locked(d.applyHolds) }

func (d *Dispatcher) applyHolds() {
	r := d.Routing()
	d.strand(r.scheduler.hold(r.paused().Union(r.unshared)))
}

func (r *Routing) paused() (accounts route.Set) {
	for i, account := range r.Routes {
		if r.Pauses.Of(account.Name) != nil {
			accounts = accounts.Union(route.Only(i))
		}
	}
	return accounts
}
