package imssim

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
)

// peer is the other end of an exchange.
type peer struct {
	addr netip.AddrPort
	conn net.Conn // over TCP, the connection to prefer
}

func (p *Phones) listen(addr string) (io.Closer, error) {
	local, err := netip.ParseAddrPort(addr)
	if err != nil {
		return nil, err
	}
	if p.config.Transport == TCP {
		listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(local))
		if err != nil {
			return nil, err
		}
		p.local = listener.Addr().(*net.TCPAddr).AddrPort()
		p.workers.Go(func() { p.accept(listener) })
		return listener, nil
	}
	p.datagram, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
	if err != nil {
		return nil, err
	}
	p.local = p.datagram.LocalAddr().(*net.UDPAddr).AddrPort()
	p.workers.Go(p.readDatagrams)
	return p.datagram, nil
}

func (p *Phones) readDatagrams() {
	buffer := make([]byte, 1<<16)
	for {
		size, from, err := p.datagram.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		packet, err := readPacket(bufio.NewReader(bytes.NewReader(buffer[:size])))
		if err == nil && len(packet.raw) != size {
			err = errors.New("octets follow the body")
		}
		if err != nil {
			p.object(err, buffer[:size])
			continue
		}
		packet.from = peer{addr: from}
		p.receive(packet)
	}
}

func (p *Phones) accept(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		p.adopt(conn, netip.AddrPort{})
	}
}

func (p *Phones) adopt(conn net.Conn, dialled netip.AddrPort) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.away {
		conn.Close()
		return
	}
	p.conns[conn] = dialled
	p.workers.Go(func() { p.readStream(conn) })
}

func (p *Phones) readStream(conn net.Conn) {
	reader := bufio.NewReader(conn)
	for {
		packet, err := readPacket(reader)
		if errors.Is(err, errSyntax) {
			p.object(err, nil)
		}
		if err != nil {
			break
		}
		packet.from = peer{conn.RemoteAddr().(*net.TCPAddr).AddrPort(), conn}
		p.receive(packet)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.conns, conn)
	conn.Close()
}

// write sends octets. A failure is a lost packet, which pushd must survive, so it is only logged.
func (p *Phones) write(to peer, data []byte) {
	var err error
	switch {
	case p.isAway():
	case p.config.Transport == UDP:
		_, err = p.datagram.WriteToUDPAddrPort(data, to.addr)
	default:
		err = p.writeStream(to, data)
	}
	if err != nil {
		p.t.Logf("the phones lost a packet: %v", err)
	}
}

func (p *Phones) writeStream(to peer, data []byte) (err error) {
	if to.conn == nil {
		to.conn, err = p.connect(to.addr)
	}
	if err != nil {
		return err
	}
	_, err = to.conn.Write(data)
	return err
}

// connect reuses a connection that the phones opened, or opens one from their own IP address.
func (p *Phones) connect(to netip.AddrPort) (net.Conn, error) {
	p.mu.Lock()
	for conn, dialled := range p.conns {
		if dialled == to {
			p.mu.Unlock()
			return conn, nil
		}
	}
	p.mu.Unlock()
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: p.local.Addr().AsSlice()}}
	conn, err := dialer.DialContext(p.ctx, "tcp", to.String())
	if err != nil {
		return nil, err
	}
	p.adopt(conn, to)
	return conn, nil
}

// GoAway closes every connection, and until ComeBack closes new ones and loses all datagrams.
func (p *Phones) GoAway() {
	p.setAway(true)
	p.cut()
}

// ComeBack ends GoAway.
func (p *Phones) ComeBack() { p.setAway(false) }

func (p *Phones) setAway(away bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.away = away
}

func (p *Phones) isAway() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.away
}

func (p *Phones) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for conn := range p.conns {
		conn.Close()
	}
	clear(p.conns)
}
