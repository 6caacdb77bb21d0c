package smpp

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"

	"github.com/pushd/pushd/internal/wire"
)

// secure makes the handshake apart from the dial, so that its errors can be told
// from the network's. It closes conn if it fails.
func secure(ctx context.Context, conn net.Conn, cfg Config) (net.Conn, error) {
	settings := cfg.TLS.Clone()
	host, _, err := net.SplitHostPort(cfg.Addr)
	if err == nil && settings.ServerName == "" {
		settings.ServerName = host
	}
	secured := tls.Client(conn, settings)
	err = secured.HandshakeContext(ctx)
	if err != nil {
		conn.Close()
		return nil, explainHandshake(err)
	}
	return secured, nil
}

func explainHandshake(err error) error {
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case notTLS:
		return fmt.Errorf("%w; this port does not speak TLS, and %w", err, ErrTLSMismatch)
	case hungUp(err) || errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w in the TLS handshake; this may be a plain port, and %w", err, ErrTLSMismatch)
	}
	return err
}

func explainPlainBind(err error) error {
	switch {
	case errors.Is(err, wire.ErrTLSRecord):
		return fmt.Errorf("%w; this port speaks TLS, and %w", err, ErrTLSMismatch)
	case hungUp(err):
		return fmt.Errorf("%w; the SMSC hung up without an answer, so this may be a TLS port, and %w", err, ErrTLSMismatch)
	}
	return err
}

func hungUp(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
}
