//go:build !linux

package bench

import "net"

// quickAck has no equivalent here.
func quickAck(*net.TCPConn) {}
