package smsc

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/smpp"
)

// respreadInterval is how often a bind that shares its host looks for one that is back.
const respreadInterval = 15 * time.Second

// connection keeps one bind up, at whichever of the account's hosts will have it.
type connection struct {
	*Link
	bind   smpp.BindType
	source bearer.Source
	spread *spread
	hosts  []*host
}

// host is what one connection knows of one address.
type host struct {
	settings smpp.Config
	login    *login
	backoff  smpp.Backoff
	dialAt   time.Time
	failing  bool // the last dial did not end in a bind
	sick     bool // no session to it has answered a submit since one was given up
}

// newConnection takes the number that names the connection in a trace.
func (l *Link) newConnection(number int, bind smpp.BindType, spread *spread, logins []*login, source bearer.Source) *connection {
	c := &connection{Link: l, bind: bind, source: source, spread: spread}
	for i, addr := range l.account.Hosts() {
		settings := l.Settings(addr, bind)
		settings.Trace = l.tracer(number)
		settings.OnDeliver = func(delivery *smpp.Delivery) { l.receive(delivery, source) }
		settings.OnMalformed = func(err error) { l.unreadable(err.Error()) }
		settings.OnAlert = func(alert smpp.Alert) { l.alerted(alert, source) }
		c.hosts = append(c.hosts, &host{settings: settings, login: logins[i]})
	}
	return c
}

// run unbinds when ctx ends.
func (c *connection) run(ctx, finish context.Context) {
	for ctx.Err() == nil {
		loop.Sleep(ctx, c.untilSoundHost())
		due := c.dueHosts()
		if slices.ContainsFunc(due, c.isSound) {
			due = slices.DeleteFunc(due, func(i int) bool { return !c.isSound(i) })
		}
		if len(due) == 0 {
			soonest := slices.MinFunc(c.hosts, func(a, b *host) int { return a.dialAt.Compare(b.dialAt) })
			loop.Sleep(ctx, time.Until(soonest.dialAt))
			continue
		}
		for at, moved := c.spread.claim(due), true; moved; {
			at, moved = c.stayAt(ctx, finish, at)
		}
	}
}

func (c *connection) isSound(i int) bool { return !c.hosts[i].failing && !c.hosts[i].sick }

// untilSoundHost returns the wait for a host that worked last time, if that is short.
// One that did not may take long to fail again.
func (c *connection) untilSoundHost() time.Duration {
	const short = time.Second
	wait := short
	for i, h := range c.hosts {
		if c.isSound(i) {
			wait = min(wait, time.Until(h.dialAt))
		}
	}
	if wait == short {
		return 0
	}
	return wait
}

// dueHosts returns those that may be dialled now, the longest rested first. A host
// that is slow to fail would otherwise keep the others from their turn.
func (c *connection) dueHosts() (due []int) {
	for i, h := range c.hosts {
		if !time.Now().Before(h.dialAt) {
			due = append(due, i)
		}
	}
	slices.SortStableFunc(due, func(a, b int) int { return c.hosts[a].dialAt.Compare(c.hosts[b].dialAt) })
	return due
}

// stayAt binds to a host whose place is claimed, until that ends. It gives the place
// up, or moves it to the next host.
func (c *connection) stayAt(ctx, finish context.Context, at int) (next int, moved bool) {
	h := c.hosts[at]
	session, heldUntil, err := h.login.dial(ctx, h.settings)
	h.failing = err != nil
	var lasted time.Duration
	if err == nil {
		began := time.Now()
		next, moved, err = c.stayBound(ctx, finish, at, session)
		lasted = time.Since(began)
		h.login.ended()
	}
	if moved {
		return next, true
	}
	c.spread.release(at)
	h.dialAt = heldUntil
	if heldUntil.IsZero() {
		h.dialAt = time.Now().Add(h.backoff.After(err, lasted))
	}
	if ctx.Err() == nil && !errors.Is(err, errHeldBack) {
		c.failed(h, err)
	}
	return 0, false
}

// stayBound returns why the session ended, or the host that the bind is to move to.
func (c *connection) stayBound(ctx, finish context.Context, at int, session *smpp.Session) (next int, moved bool, err error) {
	staying, leave := context.WithCancel(ctx)
	var looking sync.WaitGroup
	looking.Go(func() {
		next, moved = c.awaitBetterHost(staying, at)
		leave()
	})
	sickness := c.serve(staying, finish, c.hosts[at], session)
	leave()
	looking.Wait()
	return next, moved, cmp.Or(sickness, session.Err())
}

// serve returns once the session has ended.
func (c *connection) serve(ctx, finish context.Context, h *host, session *smpp.Session) (sickness error) {
	c.log.Info("bound", "addr", h.settings.Addr, "bind", c.bind)
	if c.bind == smpp.Receiver {
		c.receiversUp.Add(1)
		defer c.receiversUp.Add(-1)
		select {
		case <-session.Done():
		case <-ctx.Done():
			c.unbind(finish, session)
		}
		return nil
	}
	defer c.sessions.add(h.settings.Addr, session)()
	s := c.newSender(session, h.settings.Addr, c.source)
	s.unproven.Store(h.sick)
	sickness = s.serve(ctx, finish)
	h.sick = sickness != nil || s.unproven.Load()
	if sickness != nil && s.newestAccepted.Load() > 0 {
		h.backoff = smpp.Backoff{} // a new session has helped before
	}
	return sickness
}

// awaitBetterHost returns when ctx ends, or once it has moved the bind's place to a
// host that has too few binds and takes connections again.
func (c *connection) awaitBetterHost(ctx context.Context, at int) (next int, moved bool) {
	for loop.Sleep(ctx, respreadInterval); ctx.Err() == nil; loop.Sleep(ctx, respreadInterval) {
		for _, other := range c.dueHosts() {
			if !c.spread.isUneven(at, other) {
				continue
			}
			err := c.hosts[other].reach(ctx)
			if err != nil {
				continue
			}
			moved = c.spread.move(at, other)
			if moved {
				return other, true
			}
		}
	}
	return 0, false
}

// reach does not bind, since the account may have all the binds that it is allowed.
func (h *host) reach(ctx context.Context) error {
	dialer := net.Dialer{Timeout: h.settings.ConnectTimeout}
	if local := h.settings.LocalAddr; local.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(local, 0))
	}
	conn, err := dialer.DialContext(ctx, "tcp", h.settings.Addr)
	if err != nil {
		return err
	}
	return conn.Close()
}

func (c *connection) failed(h *host, err error) {
	c.lastFailure.Store(&failure{err, time.Now()})

	message := "no link to the SMSC; pushes wait"
	_, sick := errors.AsType[*sickError](err)
	switch {
	case c.bind == smpp.Receiver:
		message = "no receiver bind to the SMSC; receipts wait"
	case sick:
		message = "the link to the SMSC is sick, and is bound again; its pushes are put back"
	case c.bindsUp.Load() > 0:
		message = "one link to the SMSC is down; the others go on"
	}
	c.log.Warn(message, "addr", h.settings.Addr, "error", err, "retry_in", time.Until(h.dialAt).Round(time.Millisecond))
	if c.bind != smpp.Receiver && len(c.dueHosts()) == 0 {
		c.markTried()
	}
}
