// Package transports chooses the transport for an account that is not an SMPP login.
package transports

import (
	"log/slog"

	"github.com/pushd/pushd/internal/bearer/emulator"
	"github.com/pushd/pushd/internal/bearer/ims"
	"github.com/pushd/pushd/internal/bearer/modem"
	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/observe/metrics"
)

// NewLink returns the account's bearer, or nil if it is SMPP. A modem notes in folder
// which PINs it has tried.
func NewLink(account *config.Account, maxSegments int, folder string, m *metrics.Account, log *slog.Logger) *transfer.Link {
	log = log.With("smsc", account.Name)
	var transport transfer.Transport
	switch account.Endpoint.Kind {
	case config.KindEmulator:
		transport = emulator.Emulator{Account: account}
	case config.KindModem:
		transport = modem.New(account, folder, m, log)
	case config.KindSIP:
		transport = ims.New(account, m, log)
	default:
		return nil
	}
	return transfer.New(transport, account, maxSegments, m, log)
}
