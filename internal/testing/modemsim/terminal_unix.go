//go:build unix

package modemsim

import (
	"bufio"
	"errors"
	"io"
	"os"
	"syscall"
	"time"

	"github.com/creack/pty"
	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

func (m *Modem) openTerminal() {
	master, err := newTerminal(m.path)
	if err != nil {
		m.t.Errorf("making a pseudo-terminal: %v", err)
		return
	}
	removed := false
	m.unplug = func() {
		removed = true
		// The link goes first, since the device's name may pass to another test.
		if err := errors.Join(os.Remove(m.path), master.Close()); err != nil {
			m.t.Error(err)
		}
	}
	m.tasks.Go(func() {
		reader := bufio.NewReader(master)
		for awaitClient(reader) == nil {
			m.mu.Lock()
			if removed {
				m.mu.Unlock()
				return
			}
			p := m.connect(master, func() {})
			m.mu.Unlock()
			m.serve(p, reader)
		}
	})
}

// awaitClient waits for a first octet. It must poll, since reading fails at
// once while nobody has the device open.
func awaitClient(master *bufio.Reader) error {
	for {
		_, err := master.Peek(1)
		if !errors.Is(err, syscall.EIO) && !errors.Is(err, io.EOF) {
			return err
		}
		time.Sleep(2 * time.Millisecond)
	}
}

// newTerminal returns the master of a raw pseudo-terminal that path links to.
func newTerminal(path string) (*os.File, error) {
	master, device, err := pty.Open()
	if err != nil {
		return nil, err
	}
	defer master.Close()
	defer device.Close()
	raw, err := serial.Open(device.Name(), &serial.Mode{}) // or the kernel would echo the modem's answers
	if err != nil {
		return nil, err
	}
	defer raw.Close()
	// Close interrupts a read only on a file that was non-blocking from the start.
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	err = errors.Join(unix.SetNonblock(fd, true), os.Symlink(device.Name(), path))
	return os.NewFile(uintptr(fd), path), err
}
