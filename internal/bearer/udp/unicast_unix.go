//go:build unix

package udp

import "syscall"

func forbidBroadcast(socket uintptr) error {
	return syscall.SetsockoptInt(int(socket), syscall.SOL_SOCKET, syscall.SO_BROADCAST, 0)
}
