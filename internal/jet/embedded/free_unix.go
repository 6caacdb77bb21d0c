//go:build unix

package embedded

import "syscall"

// FreeSpace returns the octets that an ordinary user may still write in folder.
func FreeSpace(folder string) (uint64, error) {
	var stat syscall.Statfs_t
	err := syscall.Statfs(folder, &stat)
	return uint64(stat.Bavail) * uint64(stat.Bsize), err //nolint:unconvert // the types differ between systems
}
