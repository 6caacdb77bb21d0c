//go:build unix

package modem

import (
	"errors"
	"fmt"
	"io"
	"os"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// serialPort is held exclusively while it is open.
type serialPort struct{ *os.File }

// openSerial uses the library only to set the line up. Its reads use select(2), which
// fails on a descriptor above 1023, and its writes cannot be interrupted.
func openSerial(device string, mode *serial.Mode) (io.ReadWriteCloser, error) {
	file, err := os.OpenFile(device, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	port := serialPort{file}
	err = port.setUp(mode)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s cannot be set up as a serial port: %w", device, err)
	}
	return port, nil
}

func (p serialPort) setUp(mode *serial.Mode) error {
	line, err := serial.Open(p.Name(), mode)
	if err != nil {
		return err
	}
	err = line.Close()
	if err != nil {
		return err
	}
	return p.ioctl(unix.TIOCEXCL)
}

func (p serialPort) Close() error { return errors.Join(p.ioctl(unix.TIOCNXCL), p.File.Close()) }

func (p serialPort) ioctl(request uint) error {
	raw, err := p.SyscallConn()
	if err != nil {
		return err
	}
	var ioctlErr error
	err = raw.Control(func(fd uintptr) { ioctlErr = unix.IoctlSetInt(int(fd), request, 0) })
	return errors.Join(err, ioctlErr)
}
