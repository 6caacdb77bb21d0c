package smpp

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/wire"
)

// Session is one bound connection. It never reconnects: once it has ended, dial
// another. Its methods may be called from several goroutines.
type Session struct {
	cfg  Config
	conn net.Conn
	out  *wire.Outbox

	window    chan struct{} // holds a token for each submit under way
	responses atomic.Uint64 // counts every response read, as a sign of life
	settled   chan struct{} // tells Unbind that submits or deliveries fell to zero

	closing chan struct{} // closed when submits are no longer taken
	ended   chan struct{} // closed when err is set
	done    chan struct{} // closed after the last callback

	mu         sync.Mutex
	phase      phase
	bound      bool
	err        error
	pending    pendingTable
	overdue    map[uint32]*overdueSubmit // by sequence number
	submits    int                       // not yet answered by the SMSC
	deliveries int                       // not yet answered by the application
	scratch    []byte                    // the body being encoded
}

// phase is how far a session is towards its end. It only rises.
type phase uint8

const (
	phaseOpen         phase = iota
	phaseNoSubmits          // Unbind waits for responses
	phaseNoDeliveries       // Unbind waits for the application's answers
	phaseUnbindSent
	phaseEnded
)

func startSession(conn net.Conn, cfg Config) *Session {
	s := &Session{
		cfg:     cfg,
		conn:    conn,
		out:     wire.NewOutbox(),
		window:  make(chan struct{}, cfg.Window),
		settled: make(chan struct{}, 1),
		closing: make(chan struct{}),
		ended:   make(chan struct{}),
		done:    make(chan struct{}),
		pending: newPendingTable(cfg.Window),
		overdue: map[uint32]*overdueSubmit{},
	}
	go s.run()
	return s
}

// run writes for the life of the session, and then fails what is unanswered.
func (s *Session) run() {
	var others sync.WaitGroup
	others.Go(s.read)
	others.Go(s.watch)
	if err := s.out.Run(s.writer(), s.cfg.ResponseTimeout); err != nil {
		s.abort(fmt.Errorf("smpp: write: %w", err))
	}
	_ = s.conn.Close() // the session already has its reason for ending
	others.Wait()

	// Every deadline lies within one timeout from now.
	allDue := time.Now().Add(s.cfg.ResponseTimeout)
	s.failDue(allDue, s.Err())
	s.failOverdue(allDue.Add(s.cfg.LateResponse), s.Err())
	close(s.done)
}

// Close drops the connection without an unbind, and without sending what is
// still queued. Unanswered submits get [ErrClosed]. Close does not wait for
// that, so a callback may call it; [Session.Done] tells when it is over. The
// error is always nil.
func (s *Session) Close() error {
	s.abort(ErrClosed)
	return nil
}

// Done is closed once the session has ended and every callback has returned.
func (s *Session) Done() <-chan struct{} { return s.done }

// Err returns nil while the session lasts, and then why it ended: [ErrClosed],
// [ErrUnbound] or a failure of the link.
func (s *Session) Err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// end ends the session once the queued PDUs are written. The first reason stays.
func (s *Session) end(reason error) {
	s.mu.Lock()
	if s.err == nil {
		s.err = reason
		s.advanceLocked(phaseEnded)
		close(s.ended)
	}
	s.mu.Unlock()
	s.out.Close()
}

// abort ends the session at once.
func (s *Session) abort(reason error) {
	s.end(reason)
	conn := s.conn
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn() // closing TLS itself writes, and so can block
	}
	_ = conn.Close()
}

func (s *Session) advanceLocked(to phase) {
	if s.phase == phaseOpen {
		close(s.closing)
	}
	s.phase = max(s.phase, to)
}

// sendLocked queues a request. Holding the lock keeps sequence numbers in order
// on the wire.
func (s *Session) sendLocked(command wire.Command, body []byte, done func(Response)) {
	sequence := s.pending.add(request{command: command, deadline: time.Now().Add(s.cfg.ResponseTimeout), done: done})
	s.out.Send(wire.Header{Command: command, Sequence: sequence}, body)
}

// send queues a request that takes no place in the window.
func (s *Session) send(command wire.Command, body []byte, done func(Response)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err == nil {
		s.sendLocked(command, body, done)
	}
	return s.err
}

// call sends a request and waits for its response.
func (s *Session) call(ctx context.Context, command wire.Command, body []byte) Response {
	answer := make(chan Response, 1)
	if err := s.send(command, body, func(r Response) { answer <- r }); err != nil {
		return Response{Err: err}
	}
	return awaitResponse(ctx, answer)
}

func awaitResponse(ctx context.Context, answer <-chan Response) Response {
	select {
	case r := <-answer:
		return r
	case <-ctx.Done():
		return Response{Err: ctx.Err()}
	}
}

// complete reports the outcome of a request that has left the pending table.
func (s *Session) complete(r request, response Response) {
	if r.inWindow() {
		<-s.window
		s.countDown(&s.submits)
	}
	if r.done != nil {
		r.done(response)
	}
}
