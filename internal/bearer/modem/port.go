package modem

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"slices"
	"syscall"

	"go.bug.st/serial"

	"github.com/pushd/pushd/internal/bearer/transfer"
)

const (
	modemManager       = "ModemManager"
	adviseModemManager = "Stop it with `systemctl stop ModemManager`, or have it ignore this modem, as docs/bearers.md shows."
)

func (m *Modem) openPort(ctx context.Context) (io.ReadWriteCloser, error) {
	endpoint := m.account.Endpoint
	if endpoint.Device == "" {
		dialer := net.Dialer{Timeout: m.commandTimeout()}
		return dialer.DialContext(ctx, "tcp", endpoint.HostPort)
	}
	// The kernel lets root into a port that another program holds exclusively.
	holders := holdersOf(endpoint.Device)
	switch {
	case slices.Contains(holders, modemManager):
		return nil, transfer.Advise(fmt.Errorf("ModemManager holds %s", endpoint.Device), adviseModemManager)
	case slices.Contains(holders, "pushd"), slices.Contains(holders, "pushctl"):
		return nil, transfer.Advise(fmt.Errorf("pushd or pushctl already holds %s", endpoint.Device), "A port serves one account of one program. Send through the daemon, or stop it.")
	}
	port, err := openSerial(endpoint.Device, &serial.Mode{BaudRate: endpoint.Baud})
	if err != nil {
		return nil, explainPort(err)
	}
	return port, nil
}

func explainPort(err error) error {
	switch {
	case errors.Is(err, fs.ErrPermission):
		return transfer.Advise(err, "This user may not open the port. Add it to the port's group, which is usually dialout, and log in again. For systemd, see docs/bearers.md.")
	case errors.Is(err, fs.ErrNotExist):
		return transfer.Advise(err, "Plug the modem in, and look for its ports in /dev/serial/by-id/. The packaged systemd unit sees no devices until it is told to: see docs/bearers.md.")
	case errors.Is(err, syscall.EBUSY) && isRunning(modemManager):
		return transfer.Advise(err, "Another program holds the port, probably ModemManager. "+adviseModemManager)
	case errors.Is(err, syscall.EBUSY):
		return transfer.Advise(err, "Another program holds the port, such as a running pushd.")
	}
	return err
}

// adviseSilence says why an open port may not answer.
func (m *Modem) adviseSilence() string {
	const advice = "A USB modem has several ports, and only some take AT commands: try the others. On a real serial line, check the baud option."
	switch {
	case m.account.Endpoint.Device == "":
		return "Check that the port leads to a modem's AT commands, and that no other client is connected to it."
	case isRunning(modemManager):
		return advice + " ModemManager runs, and may be taking the answers. " + adviseModemManager
	}
	return advice
}
