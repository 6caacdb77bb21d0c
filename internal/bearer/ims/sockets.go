package ims

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"

	"github.com/emiago/sipgo/sip"
	"golang.org/x/sync/semaphore"

	"github.com/pushd/pushd/internal/bearer/transfer"
)

// The sockets are ours and not sipgo's, so that a stranger's octets never reach its parser.

const maxConnections = 32 // that the proxy may open to us

// admits reports whether a peer may answer. Over TCP its port is not its listener's.
func (c *conn) admits(peer netip.AddrPort) bool {
	ip := peer.Addr().Unmap()
	isProxy := ip == c.proxy.Addr() && (peer.Port() == c.proxy.Port() || c.endpoint.Transport == "tcp")
	if isProxy || slices.Contains(c.endpoint.Trust, ip) {
		return true
	}
	c.log.Warn("SIP from another address or port than the proxy's was dropped; if it is the lab's, name its IP address in the trust option", "addr", peer.String())
	return false
}

func (c *conn) noteUnreadable() {
	c.metrics.Unreadable.Inc()
	c.log.Warn("a SIP message or a phone's answer cannot be read")
}

// listen returns once sipgo reads from the sockets.
func (c *conn) listen(ctx context.Context, layer *sip.TransportLayer) (err error) {
	ready := make(chan struct{})
	markReady := sync.OnceFunc(func() { close(ready) })
	var serve func() error
	if c.endpoint.Transport == "tcp" {
		serve, err = c.openTCP(ctx, layer, markReady)
	} else {
		serve, err = c.openUDP(layer, markReady)
	}
	if err != nil {
		return explainListen(err)
	}
	c.working.Go(func() {
		err := serve()
		c.fail(errors.Join(errors.New("the SIP socket was closed"), err))
		markReady()
	})
	<-ready
	return nil
}

func explainListen(err error) error {
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return transfer.Advise(err, "Another program, such as a running pushd, listens there. Choose another port for the listen option.")
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		return transfer.Advise(err, "The listen option must name an address of this machine.")
	case errors.Is(err, syscall.ECONNREFUSED):
		return transfer.Advise(err, "Nothing listens on the proxy's TCP port.")
	}
	return err
}

func (c *conn) openUDP(layer *sip.TransportLayer, ready func()) (serve func() error, err error) {
	socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(c.endpoint.Listen))
	if err != nil {
		return nil, err
	}
	c.local, c.socket = socket.LocalAddr().(*net.UDPAddr).AddrPort(), socket
	return func() error { return layer.ServeUDP(&packetFilter{socket, c.admits, ready}) }, nil
}

type packetFilter struct {
	*net.UDPConn
	admits func(netip.AddrPort) bool
	ready  func()
}

func (f *packetFilter) ReadFrom(into []byte) (int, net.Addr, error) {
	f.ready()
	for {
		n, peer, err := f.ReadFromUDPAddrPort(into)
		if err != nil || f.admits(peer) {
			return n, net.UDPAddrFromAddrPort(peer), err
		}
	}
}

func (c *conn) openTCP(ctx context.Context, layer *sip.TransportLayer, ready func()) (serve func() error, err error) {
	socket, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(c.endpoint.Listen))
	if err != nil {
		return nil, err
	}
	c.local, c.socket = socket.Addr().(*net.TCPAddr).AddrPort(), socket
	dialer := net.Dialer{Timeout: c.probeTimeout(), LocalAddr: &net.TCPAddr{IP: c.local.Addr().AsSlice()}}
	toProxy, err := dialer.DialContext(ctx, "tcp", c.proxy.String())
	if err != nil {
		return nil, err
	}
	lost := func(cause error) { c.fail(fmt.Errorf("the connection to the proxy has ended: %w", cause)) }
	filter := &listenerFilter{TCPListener: socket, admits: c.admits, unreadable: c.noteUnreadable, ready: ready, room: semaphore.NewWeighted(maxConnections)}
	filter.toProxy = newStream(toProxy, c.noteUnreadable, lost)
	return func() error { return layer.ServeTCP(filter) }, nil
}

// listenerFilter hands sipgo our own connection to the proxy as if it had been accepted.
// sipgo then sends on it, and we know when it ends.
type listenerFilter struct {
	*net.TCPListener
	toProxy    net.Conn // until it is handed over
	admits     func(netip.AddrPort) bool
	unreadable func()
	ready      func()
	room       *semaphore.Weighted
}

func (f *listenerFilter) Accept() (net.Conn, error) {
	if first := f.toProxy; first != nil {
		f.toProxy = nil
		return first, nil
	}
	f.ready()
	for {
		accepted, err := f.AcceptTCP()
		if err != nil {
			return nil, err
		}
		admitted := f.admits(accepted.RemoteAddr().(*net.TCPAddr).AddrPort()) && f.room.TryAcquire(1)
		if admitted {
			return newStream(accepted, f.unreadable, func(error) { f.room.Release(1) }), nil
		}
		accepted.Close()
	}
}
