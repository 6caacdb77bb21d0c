package rig

import (
	"net"
	"testing"
)

// ReserveAddr returns a loopback address that refuses connections until the test
// listens on it, as often as it likes. A connection that stays open on the port
// keeps the system from handing it to anyone who asks for a free one.
func ReserveAddr(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	defer listener.Close()
	near, err := net.Dial("tcp", listener.Addr().String())
	Must(t, err)
	t.Cleanup(func() { near.Close() })
	far, err := listener.Accept()
	Must(t, err)
	t.Cleanup(func() { far.Close() })
	return listener.Addr().String()
}
