package smpptest

import (
	"maps"
	"slices"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

const (
	deliveryWindow = 1024      // unanswered deliveries on one link
	maxPending     = 1_000_000 // bounds the memory where nobody binds to receive
)

// delivery is a deliver_sm or data_sm that has not been acknowledged.
type delivery struct {
	command   wire.Command
	body      []byte
	origin    int  // the link that carried the submit
	elsewhere bool // never to be sent on that link
	sent      time.Time
}

// account holds the deliveries of one system id. Everything in this file but
// redeliver needs the server's lock.
type account struct {
	stats     *Stats
	receivers []*link
	turn      int         // spreads deliveries over the receivers
	queue     []*delivery // to send as soon as a receiver has room
	held      []*delivery // refused, or waiting for another bind
}

func (s *Server) account(systemID string) *account {
	a := s.accounts[systemID]
	if a == nil {
		a = &account{stats: &s.stats}
		s.accounts[systemID] = a
	}
	return a
}

func (a *account) add(d *delivery) {
	if a.stats.DeliveriesPending >= maxPending {
		a.stats.DeliveriesDiscarded++
		return
	}
	a.stats.DeliveriesPending++
	a.queue = append(a.queue, d)
	a.pump()
}

// pump sends queued deliveries while a receiver has room.
func (a *account) pump() {
	for len(a.queue) > 0 && slices.ContainsFunc(a.receivers, (*link).hasRoom) {
		d := a.queue[0]
		a.queue[0], a.queue = nil, a.queue[1:]
		l := a.receiverFor(d)
		if l == nil {
			a.held = append(a.held, d)
			continue
		}
		d.sent = time.Now()
		l.inFlight[l.request(d.command, d.body)] = d
		a.stats.DeliveriesSent++
	}
}

func (a *account) receiverFor(d *delivery) *link {
	var chosen *link
	a.turn++
	for i := range a.receivers {
		switch l := a.receivers[(a.turn+i)%len(a.receivers)]; {
		case !l.hasRoom():
		case l.bind.Link != d.origin:
			chosen = l
		case !d.elsewhere:
			return l
		}
	}
	return chosen
}

func (l *link) hasRoom() bool { return !l.unbinding && len(l.inFlight) < deliveryWindow }

// settle acts on the client's answer to a delivery. Others are let be: they may
// answer one that timed out, or octets from SendRaw.
func (l *link) settle(h wire.Header) {
	d := l.inFlight[h.Sequence]
	if d == nil || (h.Command != d.command.Response() && h.Command != wire.GenericNack) {
		return
	}
	delete(l.inFlight, h.Sequence)
	a := l.account
	if h.Status == 0 && h.Command != wire.GenericNack {
		a.stats.DeliveriesAcked++
		a.stats.DeliveriesPending--
	} else {
		a.held = append(a.held, d)
	}
	a.pump()
}

// recall takes back the unanswered deliveries that match, oldest first.
func (l *link) recall(match func(*delivery) bool) []*delivery {
	var recalled []*delivery
	for _, sequence := range slices.Sorted(maps.Keys(l.inFlight)) {
		if d := l.inFlight[sequence]; match(d) {
			recalled = append(recalled, d)
			delete(l.inFlight, sequence)
		}
	}
	return recalled
}

// retry queues the held deliveries, and those unanswered since before cutoff.
func (a *account) retry(cutoff time.Time) {
	for _, l := range a.receivers {
		a.held = append(a.held, l.recall(func(d *delivery) bool { return d.sent.Before(cutoff) })...)
	}
	a.queue, a.held = append(a.queue, a.held...), nil
	a.pump()
}

func (s *Server) redeliver() {
	ticker := time.NewTicker(s.cfg.Redeliver)
	defer ticker.Stop()
	for {
		select {
		case <-s.closed:
			return
		case now := <-ticker.C:
			s.mu.Lock()
			for _, a := range s.accounts {
				a.retry(now.Add(-s.cfg.ResponseTimeout))
			}
			s.unlockAndNotify()
		}
	}
}
