// Package smppd is the SMPP listener. To its clients pushd is an SMSC, which joins their
// segments into pushes and owes them receipts.
package smppd

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

// Options is what a server is made from.
type Options struct {
	Settings *config.SMPP
	Intake   *intake.Intake
	Store    *store.Store
	Registry prometheus.Registerer
	// Log must hold back repeats, as the daemon's does.
	Log *slog.Logger
}

// Server is safe for concurrent use.
type Server struct {
	options  Options
	metrics  *metrics
	failures *failedBinds
	running  sync.WaitGroup

	mu        sync.Mutex
	passwords map[string]string
	users     map[string]*user // those who have ever bound
	sessions  map[*session]bool
}

// New returns a server, and registers its metrics.
func New(options Options) *Server {
	return &Server{
		options: options, metrics: newMetrics(options.Registry), failures: newFailedBinds(options.Settings.MaxFailedBinds),
		passwords: options.Settings.Passwords, users: map[string]*user{}, sessions: map[*session]bool{},
	}
}

// Serve takes connections until ctx ends. It then answers what is under way and unbinds,
// for which it has until finish ends.
func (s *Server) Serve(ctx, finish context.Context, listener net.Listener) {
	const acceptPause = 100 * time.Millisecond // such as for want of file descriptors
	context.AfterFunc(ctx, func() { listener.Close() })
	for {
		socket, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			break
		}
		if err != nil {
			s.options.Log.Error("the SMPP listener cannot take a connection", "error", err)
			loop.Sleep(ctx, acceptPause)
			continue
		}
		s.admit(ctx, finish, socket)
	}
	s.running.Wait()
}

func (s *Server) admit(ctx, finish context.Context, socket net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.sessions) >= s.options.Settings.MaxConnections {
		s.options.Log.Warn("closing an SMPP connection: all of PUSHD_SMPP_MAX_CONNECTIONS are taken")
		s.metrics.closed(causeTooMany)
		oldest := s.oldestUnbound()
		if oldest == nil {
			socket.Close()
			return
		}
		oldest.socket.Close()
		delete(s.sessions, oldest)
	}
	opened := newSession(ctx, finish, s, socket)
	s.sessions[opened] = true
	s.running.Go(func() {
		opened.run()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.sessions, opened)
	})
}

func (s *Server) oldestUnbound() (oldest *session) {
	for one := range s.sessions {
		if one.user == nil && (oldest == nil || one.opened.Before(oldest.opened)) {
			oldest = one
		}
	}
	return oldest
}

// SetUsers replaces the users. A client whose name or password no longer holds is unbound.
func (s *Server) SetUsers(passwords map[string]string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for one := range s.sessions {
		if one.user != nil && passwords[one.user.name] != s.passwords[one.user.name] {
			one.dismiss()
		}
	}
	s.passwords = passwords
}
