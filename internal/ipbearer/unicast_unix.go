//go:build unix

package ipbearer

import "syscall"

func forbidBroadcast(socket uintptr) error {
	return syscall.SetsockoptInt(int(socket), syscall.SOL_SOCKET, syscall.SO_BROADCAST, 0)
}
