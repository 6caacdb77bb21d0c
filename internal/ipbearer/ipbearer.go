// Package ipbearer sends a push to a handset's IP address, where WDP is UDP.
package ipbearer

import (
	"net"
	"net/netip"
	"time"
)

// Name stands for the bearer where an event would name an SMSC account.
const Name = "udp"

// Send writes one datagram. Success means only that it left this host.
func Send(to netip.AddrPort, payload []byte) error {
	network := "udp6"
	if to.Addr().Is4() {
		network = "udp4"
	}
	// A socket for each push keeps one handset's ICMP error from failing the
	// next push, and leaves nothing listening.
	remote := net.UDPAddrFromAddrPort(to)
	conn, err := net.DialUDP(network, nil, remote)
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
