package smpp

import (
	"cmp"
	"context"
	"crypto/tls"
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
	dialer := &net.Dialer{Timeout: cmp.Or(cfg.ConnectTimeout, cfg.ResponseTimeout)}
	if cfg.LocalAddr.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(cfg.LocalAddr, 0))
	}
	if cfg.TLS == nil {
		return dialer.DialContext(ctx, "tcp", cfg.Addr)
	}
	return (&tls.Dialer{NetDialer: dialer, Config: cfg.TLS}).DialContext(ctx, "tcp", cfg.Addr)
}

func (s *Session) bind(ctx context.Context) error {
	response := s.call(ctx, bindTypes[s.cfg.Bind].command, s.cfg.bindBody().Append(nil))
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
