package smpptest

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

// Server is a running SMSC. Its methods may be called from several goroutines.
type Server struct {
	cfg       Config
	listeners []net.Listener // by host
	network   *network
	closed    chan struct{}
	workers   sync.WaitGroup

	scriptMu   sync.Mutex // held around Script and OnAccept; taken before mu
	lastNumber int
	idBase     uint64

	mu         sync.Mutex // guards the rest, and the state of links and accounts
	stopped    bool
	links      []*link
	accounts   map[string]*account
	stats      Stats
	submits    []*Submit
	receipts   map[*Submit][]Receipt
	hostsDown  map[int]bool
	violations []Violation
	changed    chan struct{} // nil unless Wait is blocked
}

// Start listens and serves until [Server.Close].
func Start(cfg Config) (*Server, error) {
	model, known := models[cfg.Like]
	if cfg.Like != "" && !known {
		return nil, fmt.Errorf("smpptest: the behaviour %q is not one of %v", cfg.Like, Behaviours())
	}
	if known {
		cfg.Hosts, cfg.Rate = cmp.Or(cfg.Hosts, model.hosts), cmp.Or(cfg.Rate, model.rate)
	}
	cfg = cfg.withDefaults()
	listeners, err := listen(cfg)
	if err != nil {
		return nil, fmt.Errorf("smpptest: %w", err)
	}
	s := &Server{
		cfg:       cfg,
		listeners: listeners,
		receipts:  make(map[*Submit][]Receipt),
		hostsDown: make(map[int]bool),
		closed:    make(chan struct{}),
		accounts:  make(map[string]*account),
		// The clock outruns the submits, so a later server starts past our ids.
		idBase: uint64(time.Now().UnixMicro()),
	}
	s.network = newNetwork(s, model)
	for host := range listeners {
		s.workers.Go(func() { s.accept(host) })
	}
	s.workers.Go(s.redeliver)
	return s, nil
}

func listen(cfg Config) (listeners []net.Listener, err error) {
	addr := cfg.Addr
	if cfg.Listener != nil {
		listeners, addr = append(listeners, cfg.Listener), anyPort
	}
	for ; len(listeners) < cfg.Hosts; addr = anyPort {
		listener, err := net.Listen("tcp", addr)
		if err != nil {
			for _, opened := range listeners {
				opened.Close()
			}
			return nil, err
		}
		listeners = append(listeners, listener)
	}
	return listeners, nil
}

// Addr returns the host:port to dial, or the first of several.
func (s *Server) Addr() string { return s.listeners[0].Addr().String() }

// Addrs returns that of each host.
func (s *Server) Addrs() (addrs []string) {
	for _, listener := range s.listeners {
		addrs = append(addrs, listener.Addr().String())
	}
	return addrs
}

// SetHostDown makes a host, from 0, cut its links and hang up on new ones, or serve again.
func (s *Server) SetHostDown(host int, down bool) {
	s.mu.Lock()
	defer s.unlockAndNotify()
	s.hostsDown[host] = down
	for _, l := range s.links {
		if down && l.host == host {
			l.cut()
		}
	}
}

// Close cuts every link and waits for the server's goroutines. What the server
// recorded can still be read. The error is always nil.
func (s *Server) Close() error {
	s.mu.Lock()
	if !s.stopped {
		s.stopped = true
		close(s.closed)
	}
	s.mu.Unlock()
	for _, listener := range s.listeners {
		_ = listener.Close() // fails only the second time
	}
	s.CutLinks()
	s.workers.Wait()
	return nil
}

// CutLinks drops every connection without warning. The server goes on
// listening, and keeps the deliveries that were not answered.
func (s *Server) CutLinks() {
	s.mu.Lock()
	defer s.unlockAndNotify()
	for _, l := range s.links {
		l.cut()
	}
}

func (l *link) cut() {
	l.hangUp()
	_ = l.socket.Close() // it may be closing already
}

// UnbindLinks sends unbind on every bound link, and closes each when it answers.
func (s *Server) UnbindLinks() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, l := range s.links {
		if l.account != nil {
			l.unbinding = true
			l.request(wire.Unbind, nil)
		}
	}
}

// SendRaw writes octets, which need not be a PDU, on every bound link.
func (s *Server) SendRaw(octets []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, l := range s.links {
		if l.account != nil {
			l.out.SendRaw(octets)
		}
	}
}

func (s *Server) accept(host int) {
	for {
		socket, err := s.listeners[host].Accept()
		if err == nil {
			s.open(host, socket)
			continue
		}
		select {
		case <-s.closed:
			return
		case <-time.After(10 * time.Millisecond): // out of descriptors, perhaps
		}
	}
}

func (s *Server) open(host int, socket net.Conn) {
	s.mu.Lock()
	defer s.unlockAndNotify()
	if s.stopped || s.hostsDown[host] {
		_ = socket.Close()
		return
	}
	s.stats.Connections++
	l := &link{
		server:   s,
		host:     host,
		socket:   socket,
		conn:     socket,
		out:      wire.NewOutbox(),
		bind:     Bind{Link: s.stats.Connections},
		inFlight: make(map[uint32]*delivery),
	}
	if s.cfg.TLS != nil {
		l.conn = tls.Server(socket, s.cfg.TLS)
	}
	s.links = append(s.links, l)
	s.workers.Go(l.read)
	s.workers.Go(l.write)
}

func (s *Server) forget(l *link) {
	s.mu.Lock()
	defer s.unlockAndNotify()
	l.retire()
	s.links = slices.DeleteFunc(s.links, func(other *link) bool { return other == l })
}

// after calls f with s.mu held: now if there is no delay, as the caller holds it
// already, and else later unless the server has closed by then.
func (s *Server) after(delay time.Duration, f func()) {
	if delay <= 0 {
		f()
		return
	}
	time.AfterFunc(delay, func() {
		s.mu.Lock()
		defer s.unlockAndNotify()
		if !s.stopped {
			f()
		}
	})
}
