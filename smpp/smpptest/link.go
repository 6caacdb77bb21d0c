package smpptest

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// link is one connection.
type link struct {
	server *Server
	host   int
	socket net.Conn
	conn   net.Conn // socket, or TLS over it
	out    *wire.Outbox

	// burst counts the submits answered since the last read from the socket.
	// The client sent those still buffered without having seen these answers.
	// Only the reader uses it.
	burst int

	// The server's lock guards the rest.
	bind      Bind
	account   *account // nil unless bound
	retired   bool
	unbinding bool
	sequence  uint32
	delayed   int // submits whose reply is put off
	inFlight  map[uint32]*delivery
}

var bindTypes = map[wire.Command]smpp.BindType{
	wire.BindTransceiver: smpp.Transceiver,
	wire.BindTransmitter: smpp.Transmitter,
	wire.BindReceiver:    smpp.Receiver,
}

// write owns the connection, and closes it once the outbox is closed and empty.
func (l *link) write() {
	_ = l.out.Run(l.conn, l.server.cfg.ResponseTimeout) // a client may vanish
	_ = l.conn.Close()
	l.server.forget(l)
}

func (l *link) read() {
	frames := wire.NewFrameReader(l.conn)
	for {
		if !frames.Buffered() {
			l.burst = 0
			l.out.WaitForRoom()
		}
		frame, err := frames.Next()
		if err != nil {
			l.readFailed(err)
			return
		}
		if !l.handle(frame) {
			return
		}
	}
}

func (l *link) readFailed(err error) {
	l.server.mu.Lock()
	defer l.server.unlockAndNotify()
	if errors.Is(err, wire.ErrFraming) {
		l.refuse(wire.Header{Command: wire.GenericNack}, violation(smpp.StatusInvalidCommandLength, err.Error()))
	}
	l.hangUp()
}

// handle acts on one PDU, and reports whether to read on.
func (l *link) handle(frame wire.Frame) bool {
	if frame.Command == wire.SubmitSM {
		return l.handleSubmit(frame)
	}
	s := l.server
	if frame.Command == wire.CancelSM && s.cfg.OnCancel != nil {
		return l.handleCancel(frame)
	}
	s.mu.Lock()
	defer s.unlockAndNotify()
	if l.retired {
		return false
	}
	if frame.Command.IsResponse() {
		l.handleResponse(frame.Header)
	} else if v := checkHeader(frame.Header); v != nil {
		l.refuse(frame.Header, v)
	} else {
		l.handleRequest(frame)
	}
	return !l.retired
}

func (l *link) handleRequest(frame wire.Frame) {
	switch frame.Command {
	case wire.BindTransceiver, wire.BindTransmitter, wire.BindReceiver:
		l.handleBind(frame)
	case wire.EnquireLink:
		l.server.stats.EnquireLinks++
		l.out.Send(frame.Response(0), nil)
	case wire.Unbind:
		if l.account == nil {
			l.refuse(frame.Header, violation(smpp.StatusInvalidBindState, "unbind before a bind"))
			return
		}
		l.server.stats.Unbinds++
		l.out.Send(frame.Response(0), nil)
		l.hangUp()
	default:
		l.refuse(frame.Nack(0), violation(smpp.StatusInvalidCommandID, fmt.Sprintf("command 0x%08X is not supported", uint32(frame.Command))))
	}
}

func (l *link) handleResponse(h wire.Header) {
	if h.Command == wire.Unbind.Response() && l.unbinding {
		l.hangUp()
		return
	}
	l.settle(h)
}

func (l *link) handleBind(frame wire.Frame) {
	if l.account != nil {
		l.refuse(frame.Header, violation(smpp.StatusAlreadyBound, "a second bind on one link"))
		return
	}
	s := l.server
	bind, v := checkBind(frame.Body(), &s.cfg)
	if v != nil {
		if v.Status == smpp.StatusInvalidPassword && s.network.model != nil {
			v.Status = cmp.Or(s.network.model.wrongPassword, v.Status)
		}
		l.refuse(frame.Header, v)
		l.hangUp()
		return
	}
	l.bind.SystemID, l.bind.Type = bind.SystemID, bindTypes[frame.Command]
	status := s.judgeBind(BindRequest{
		Bind: l.bind, Host: l.host, From: l.socket.RemoteAddr(), AddrTON: bind.AddrTON, AddrNPI: bind.AddrNPI, AddressRange: bind.AddressRange,
	})
	if status != smpp.StatusOK {
		l.out.Send(frame.Response(uint32(status)), nil)
		l.hangUp()
		return
	}
	l.account = s.account(bind.SystemID)
	s.stats.Binds++
	s.stats.Bound++
	if model := s.network.model; model != nil {
		frame.Command = cmp.Or(model.bindResponses[frame.Command], frame.Command)
	}
	l.out.Send(frame.Response(0), wire.AppendString(nil, "smpptest"))
	if l.bind.Type != smpp.Transmitter {
		l.account.receivers = append(l.account.receivers, l)
		l.account.pump()
	}
}

// The methods below need the server's lock.

func (s *Server) judgeBind(bind BindRequest) (status smpp.Status) {
	if s.cfg.OnBind != nil {
		status = s.cfg.OnBind(bind)
	}
	if model := s.network.model; model != nil && model.bind != nil {
		status = cmp.Or(status, model.bind(bind))
	}
	return status
}

func (l *link) refuse(request wire.Header, v *Violation) {
	l.note(v)
	l.out.Send(request.Response(uint32(v.Status)), nil)
}

// request sends a PDU and returns its sequence number.
func (l *link) request(command wire.Command, body []byte) uint32 {
	l.sequence = wire.NextSequence(l.sequence)
	l.out.Send(wire.Header{Command: command, Sequence: l.sequence}, body)
	return l.sequence
}

// hangUp closes the connection once what is queued has been written.
func (l *link) hangUp() {
	l.retire()
	l.out.Close()
}

// retire ends the bind, and hands its unanswered deliveries to the others.
func (l *link) retire() {
	l.retired = true
	a := l.account
	if a == nil {
		return
	}
	l.account = nil
	l.server.stats.Bound--
	a.receivers = slices.DeleteFunc(a.receivers, func(other *link) bool { return other == l })
	a.queue = append(a.queue, l.recall(func(*delivery) bool { return true })...)
	a.pump()
}
