package smpp

import (
	"bytes"
	"encoding/binary"
	"net"
	"slices"

	"github.com/pushd/pushd/internal/wire"
)

// Traced is one PDU, as [Config.Trace] sees it.
type Traced struct {
	Sent     bool   // by this side
	Command  string // such as submit_sm_resp
	Status   Status
	Sequence uint32
	// PDU is the header and body, valid during the call. A bind's password is
	// empty, and command_length is shorter to match.
	PDU []byte
}

func traceOf(pdu []byte, sent bool) Traced {
	header := wire.ParseHeader(pdu)
	switch header.Command {
	case wire.BindReceiver, wire.BindTransmitter, wire.BindTransceiver, wire.Outbind:
		systemID, rest, _ := bytes.Cut(pdu[wire.HeaderLen:], []byte{0})
		_, rest, _ = bytes.Cut(rest, []byte{0})
		pdu = wire.AppendPDU(nil, header, slices.Concat(systemID, []byte{0, 0}, rest))
	}
	return Traced{Sent: sent, Command: header.Command.String(), Status: Status(header.Status), Sequence: header.Sequence, PDU: pdu}
}

// tracedWriter shows what the outbox writes, which is always whole PDUs.
type tracedWriter struct {
	net.Conn
	trace func(Traced)
}

func (w tracedWriter) Write(batch []byte) (int, error) {
	for rest := batch; len(rest) > 0; {
		length := binary.BigEndian.Uint32(rest)
		w.trace(traceOf(rest[:length], true))
		rest = rest[length:]
	}
	return w.Conn.Write(batch)
}

func (s *Session) writer() net.Conn {
	if s.cfg.Trace == nil {
		return s.conn
	}
	return tracedWriter{s.conn, s.cfg.Trace}
}
