package smsc

import (
	"encoding/hex"

	"github.com/pushd/pushd/internal/observe/logging"
	"github.com/pushd/pushd/smpp"
)

// tracer returns what logs the PDUs of one connection, or nil if the account's
// trace is off. Each connection has its own sequence numbers, so lines name it.
func (l *Link) tracer(connection int) func(smpp.Traced) {
	if !l.account.Trace {
		return nil
	}
	log := l.log.With("connection", connection)
	return func(t smpp.Traced) {
		message := "SMPP received"
		if t.Sent {
			message = "SMPP sent"
		}
		log.Info(message, "command", t.Command, "status", t.Status, "sequence", t.Sequence, "pdu", logging.Verbatim(hex.EncodeToString(t.PDU)))
	}
}
