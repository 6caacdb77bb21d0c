package modem

import (
	"fmt"
	"io"

	"go.bug.st/serial"
)

func openSerial(device string, mode *serial.Mode) (io.ReadWriteCloser, error) {
	port, err := serial.Open(device, mode)
	if err != nil {
		return nil, fmt.Errorf("opening %s: %w", device, err)
	}
	return port, nil
}
