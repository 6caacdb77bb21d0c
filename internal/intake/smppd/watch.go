package smppd

import (
	"context"
	"time"

	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/wire"
)

const (
	bindTimeout = 10 * time.Second
	// unbindWait is how long a client has to answer an unbind.
	unbindWait = 2 * time.Second
)

// watch ends a connection that does not bind, has gone silent, or is dismissed. It returns
// when reading ends.
func (s *session) watch(reading context.Context) {
	interval := s.server.options.Settings.EnquireLink
	ticker := time.NewTicker(min(interval/4, time.Second))
	defer ticker.Stop()
	var enquired time.Time
	for {
		select {
		case <-reading.Done():
			return
		case <-s.dismissed.Done():
			s.unbind(reading)
			return
		case <-ticker.C:
		}
		heard, bound := *s.heard.Load(), s.isBound.Load()
		awaited := enquired.After(heard)
		switch {
		case !bound && time.Since(s.opened) > min(bindTimeout, 2*interval):
			s.giveUp(causeNoBind, "the client has not bound in time")
		case awaited && time.Since(enquired) > interval:
			s.giveUp(causeSilent, "the client has not answered an enquire_link within PUSHD_SMPP_ENQUIRE_LINK")
		case s.hasOverdueReceipt(interval):
			s.giveUp(causeSilent, "the client has not answered a receipt within PUSHD_SMPP_ENQUIRE_LINK")
		case bound && !awaited && time.Since(heard) > interval:
			enquired = time.Now()
			s.send(wire.EnquireLink)
			continue
		default:
			continue
		}
		s.socket.Close()
		return
	}
}

func (s *session) send(command wire.Command) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.request(command, nil)
}

// unbind comes after the answers to what is under way, which a client may not read later.
func (s *session) unbind(reading context.Context) {
	if s.isBound.Load() {
		s.user.removeReceiver(s)
		s.window.drain()
		s.send(wire.Unbind)
		loop.Sleep(reading, unbindWait)
	}
	if reading.Err() == nil {
		s.socket.Close()
	}
}
