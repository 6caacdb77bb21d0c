package udp

import "syscall"

func forbidBroadcast(socket uintptr) error {
	return syscall.SetsockoptInt(syscall.Handle(socket), syscall.SOL_SOCKET, syscall.SO_BROADCAST, 0)
}
