package smpp

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
)

// Dial connects to an SMSC and binds. ctx covers only that: it has no effect on
// the session returned. A refusal is a [*BindError].
func Dial(ctx context.Context, cfg Config) (*Session, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	cfg = cfg.withDefaults()
	conn, err := connect(ctx, cfg)
	if err != nil {
		return nil, fmt.Errorf("smpp: connect to %s: %w", cfg.Addr, err)
	}
	s := startSession(conn, cfg)
	if err := s.bind(ctx); err != nil {
		s.abort(err)
		<-s.done
		return nil, err
	}
	return s, nil
}

func connect(ctx context.Context, cfg Config) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(cfg.ConnectTimeout, cfg.ResponseTimeout))
	defer cancel()
	var dialer net.Dialer
	if cfg.LocalAddr.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(cfg.LocalAddr, 0))
	}
	conn, err := dialer.DialContext(ctx, "tcp", cfg.Addr)
	if err != nil || cfg.TLS == nil {
		return conn, err
	}
	return secure(ctx, conn, cfg)
}

func (s *Session) bind(ctx context.Context) error {
	response := s.call(ctx, bindTypes[s.cfg.Bind].command, s.cfg.bindBody().Append(nil))
	if response.Err != nil && s.cfg.TLS == nil {
		response.Err = explainPlainBind(response.Err)
	}
	if response.Err != nil {
		return fmt.Errorf("smpp: bind to %s: %w", s.cfg.Addr, response.Err)
	}
	if response.Status != StatusOK {
		return &BindError{Status: response.Status}
	}
	s.markBound()
	return nil
}

func (s *Session) markBound() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bound = true
}
