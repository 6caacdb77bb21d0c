package httplimit

import (
	"context"
	"net"
	"time"
)

// listener hands on a connection once it has a slot. Those behind it wait in the
// kernel's queue, where they cost the process nothing.
type listener struct {
	net.Listener
	server *Server
	open   context.Context
	stop   context.CancelFunc
}

func newListener(inner net.Listener, server *Server) *listener {
	open, stop := context.WithCancel(context.Background())
	return &listener{Listener: inner, server: server, open: open, stop: stop}
}

func (l *listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	if err := l.server.slots.acquire(l.open); err != nil {
		accepted.Close()
		return nil, net.ErrClosed
	}
	c := &conn{Conn: accepted, server: l.server, since: time.Now()}
	l.server.slots.fill(c)
	return c, nil
}

func (l *listener) Close() error {
	l.stop()
	return l.Listener.Close()
}
