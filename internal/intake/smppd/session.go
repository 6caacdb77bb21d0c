package smppd

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// session is one connection.
type session struct {
	server *Server
	socket net.Conn
	conn   net.Conn // socket, or TLS over it
	out    *wire.Outbox
	opened time.Time

	serving, finish context.Context // the server's
	dismissed       context.Context // ends when the client is to be unbound
	dismiss         context.CancelFunc

	// The reader sets these at the bind, user under the server's lock.
	user      *user
	bindType  smpp.BindType
	takesTLVs bool
	isBound   atomic.Bool
	name      atomic.Pointer[string]

	window   *window
	gathered []join.Request            // only the reader uses it
	heard    atomic.Pointer[time.Time] // when the last whole PDU came

	mu       sync.Mutex
	sequence uint32
	receipts map[uint32]*sentReceipt // unanswered, by sequence; nil once no more are taken
	answered time.Time               // when the client last answered one
}

func newSession(ctx, finish context.Context, server *Server, socket net.Conn) *session {
	settings := server.options.Settings
	s := &session{
		server: server, socket: socket, conn: socket, out: wire.NewOutbox(), opened: time.Now(), serving: ctx, finish: finish,
		window: newWindow(settings.Window), receipts: map[uint32]*sentReceipt{},
	}
	s.dismissed, s.dismiss = context.WithCancel(ctx)
	s.heard.Store(&s.opened)
	s.name.Store(new(""))
	if secured := settings.TLSConfig(); secured != nil {
		s.conn = tls.Server(socket, secured)
	}
	return s
}

func (s *session) run() {
	defer s.dismiss()
	reading, stopReading := context.WithCancel(context.Background())
	var helpers sync.WaitGroup
	helpers.Go(s.write)
	helpers.Go(func() { s.watch(reading) })

	farewell := s.read()
	stopReading()
	if s.isBound.Load() {
		s.user.removeReceiver(s)
		s.returnReceipts()
	}
	s.window.drain() // a client may still read after it has stopped writing
	if farewell != nil {
		s.answer(*farewell, nil)
	}
	s.out.Close()
	helpers.Wait()
	if s.isBound.Load() {
		s.server.metrics.binds.WithLabelValues(s.user.name, s.bindType.String()).Dec()
		s.log(slog.LevelInfo, "an SMPP client has left")
	}
}

// write owns the connection, and closes it once the outbox is closed and empty.
func (s *session) write() {
	stop := context.AfterFunc(s.finish, func() { s.socket.Close() })
	defer stop()
	err := s.out.Run(s.conn, s.server.options.Settings.EnquireLink)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		s.giveUp(causeSilent, "the client has read nothing within PUSHD_SMPP_ENQUIRE_LINK")
	}
	if err != nil { // the reader logs any other cause
		s.socket.Close()
	}
	s.conn.Close()
}

// read returns the client's unbind, if that is what ended it.
func (s *session) read() (unbind *wire.Header) {
	frames := wire.NewFrameReader(s.conn)
	defer s.handOver()
	for {
		if !frames.Buffered() {
			s.handOver()
			s.out.WaitForRoom()
		}
		frame, err := frames.Next()
		if err != nil {
			s.readFailed(err)
			return nil
		}
		s.heard.Store(new(time.Now()))
		if frame.Command == wire.Unbind && s.isBound.Load() {
			return &frame.Header
		}
		goOn := s.handle(frame)
		if !goOn {
			return nil
		}
	}
}

func (s *session) readFailed(err error) {
	switch {
	case errors.Is(err, wire.ErrTLSRecord):
		s.giveUp(causeFraming, "the client speaks TLS, and PUSHD_SMPP_TLS_CERT is not set")
	case errors.Is(err, wire.ErrFraming):
		s.out.Send(wire.Header{}.Nack(uint32(smpp.StatusInvalidCommandLength)), nil)
		s.giveUp(causeFraming, err.Error())
	case errors.Is(err, io.EOF), errors.Is(err, net.ErrClosed):
	default:
		s.log(slog.LevelWarn, "an SMPP connection has failed", slog.String("error", withoutAddresses(err).Error()))
	}
}

// withoutAddresses lets the log see a repeat, whatever the client's port.
func withoutAddresses(err error) error {
	if failure, isOperation := errors.AsType[*net.OpError](err); isOperation {
		return failure.Err
	}
	return err
}

func (s *session) handle(frame wire.Frame) (goOn bool) {
	switch command := frame.Command; {
	case command == wire.Unbind.Response():
		return s.dismissed.Err() == nil
	case command.IsResponse():
		s.receiptAnswered(frame.Header)
	case command.IsBind():
		return s.bind(frame)
	case command == wire.EnquireLink:
		s.answer(frame.Header, nil)
	case command == wire.Unbind:
		s.refuse(frame.Header, refusal(smpp.StatusInvalidBindState, "there has been no bind"))
	case operations[command] != nil:
		s.begin(frame)
	default:
		s.out.Send(frame.Nack(uint32(smpp.StatusInvalidCommandID)), nil)
		s.noteRefusal(command, refusal(smpp.StatusInvalidCommandID, "the command is not supported"))
	}
	return true
}

// operation begins the work for a request, and sees that reply is called once. The body is
// valid only until it returns.
type operation func(s *session, request wire.Frame, reply func(body []byte, problem *refused))

var operations = map[wire.Command]operation{
	wire.SubmitSM: (*session).submit, wire.DataSM: (*session).submit, wire.QuerySM: (*session).query, wire.CancelSM: (*session).cancel,
}

func (s *session) begin(frame wire.Frame) {
	header := frame.Header
	if !s.isBound.Load() || s.bindType == smpp.Receiver {
		s.refuse(header, refusal(smpp.StatusInvalidBindState, "the connection is not bound as a transmitter or a transceiver"))
		return
	}
	entered := s.window.enter(s.handOver)
	if !entered {
		s.refuse(header, refusal(smpp.StatusThrottled, "PUSHD_SMPP_WINDOW requests are unanswered"))
		return
	}
	if s.dismissed.Err() != nil {
		s.refuse(header, refusal(smpp.StatusSystemError, "pushd is unbinding"))
		s.window.leave()
		return
	}
	answered := s.user.answers.expect()
	operations[header.Command](s, frame, func(body []byte, problem *refused) {
		if problem != nil {
			s.refuse(header, problem)
		} else {
			s.answer(header, body)
		}
		answered()
		s.window.leave()
	})
}

func (s *session) answer(request wire.Header, body []byte) {
	s.out.Send(request.Response(uint32(smpp.StatusOK)), body)
	s.server.metrics.answered(request.Command, smpp.StatusOK)
}

// refuse sends no body (4.4.2), so the cause is only in the log.
func (s *session) refuse(request wire.Header, problem *refused) {
	s.out.Send(request.Response(uint32(problem.status)), nil)
	s.noteRefusal(request.Command, problem)
}

func (s *session) noteRefusal(command wire.Command, problem *refused) {
	s.server.metrics.answered(command, problem.status)
	s.log(slog.LevelWarn, "refused an SMPP request",
		slog.String("command", commandLabel(command)), slog.String("status", problem.status.String()), slog.String("error", problem.cause.Error()))
}

// request needs the session's lock.
func (s *session) request(command wire.Command, body []byte) (sequence uint32) {
	s.sequence = wire.NextSequence(s.sequence)
	s.out.Send(wire.Header{Command: command, Sequence: s.sequence}, body)
	return s.sequence
}

func (s *session) giveUp(cause closeCause, why string) {
	s.server.metrics.closed(cause)
	s.log(slog.LevelWarn, "closing an SMPP connection", slog.String("why", why))
}

func (s *session) log(level slog.Level, message string, attributes ...slog.Attr) {
	host := networkOf(s.socket.RemoteAddr()).Addr().String()
	attributes = append(attributes, slog.String("user", *s.name.Load()), slog.String("client", host))
	s.server.options.Log.LogAttrs(context.Background(), level, message, attributes...)
}
