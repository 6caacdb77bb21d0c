//go:build unix

package udp

import (
	"net"
	"net/netip"
	"syscall"
	"testing"
)

func TestSocketCannotBroadcast(t *testing.T) {
	handset, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer handset.Close()
	conn, err := dial(netip.MustParseAddrPort(handset.LocalAddr().String()))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	raw, err := conn.(*net.UDPConn).SyscallConn()
	if err != nil {
		t.Fatal(err)
	}
	allowed := -1
	controlErr := raw.Control(func(socket uintptr) {
		allowed, err = syscall.GetsockoptInt(int(socket), syscall.SOL_SOCKET, syscall.SO_BROADCAST)
	})
	if allowed != 0 || err != nil || controlErr != nil {
		t.Errorf("SO_BROADCAST is %d: %v, %v", allowed, err, controlErr)
	}
}
