package udp

import (
	"errors"
	"net"
	"net/netip"
	"syscall"
	"time"
)

// write sends one datagram. Success means only that it left this host.
func write(to netip.AddrPort, payload []byte) error {
	// A socket for each push keeps one handset's ICMP error from failing the
	// next push, and leaves nothing listening.
	conn, err := dial(to)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetWriteDeadline(time.Now().Add(time.Second)); err != nil {
		return err
	}
	_, err = conn.Write(payload)
	return err
}

// dial clears SO_BROADCAST, which Go sets on every UDP socket. Otherwise the
// last address of an allowed network would reach all of its handsets.
func dial(to netip.AddrPort) (net.Conn, error) {
	dialer := net.Dialer{Control: func(_, _ string, raw syscall.RawConn) error {
		var err error
		controlErr := raw.Control(func(socket uintptr) { err = forbidBroadcast(socket) })
		return errors.Join(controlErr, err)
	}}
	return dialer.Dial("udp", to.String())
}
