// Package httplimit bounds an HTTP/1 server's connections, and the memory that
// its requests hold.
//
// Each connection has an allowance that covers an ordinary request. A larger
// request draws on a shared budget, and gets a 503 when that is spent. When
// every connection is taken, the one that has waited longest for its client
// gives way to a new one. Slow clients therefore cannot keep a small, prompt
// request from being served.
package httplimit

import (
	"context"
	"log/slog"
	"net"
	"net/http"

	"golang.org/x/sync/semaphore"
)

// Config is the bounds, and what to do at them.
type Config struct {
	MaxConnections int
	// Memory is the budget, in octets, beyond the connections' allowances.
	Memory int64
	// Refuse writes the 503 for a request that there is no room for. The path is
	// empty if it has not arrived.
	Refuse func(w http.ResponseWriter, path string)
	Log    *slog.Logger
}

// Server is an HTTP server within bounds.
type Server struct {
	server *http.Server
	config Config
	budget *semaphore.Weighted
	slots  *slots
}

type connKey struct{}

// New takes over server, and sets its ConnContext and ConnState.
func New(server *http.Server, config Config) *Server {
	s := &Server{server: server, config: config, budget: semaphore.NewWeighted(config.Memory), slots: newSlots(config.MaxConnections)}
	server.Handler = s.metered(server.Handler)
	server.ConnContext = func(ctx context.Context, c net.Conn) context.Context {
		return context.WithValue(ctx, connKey{}, c)
	}
	server.ConnState = func(c net.Conn, state http.ConnState) {
		if state == http.StateIdle {
			c.(*conn).endRequest()
		}
	}
	return s
}

// Serve is [http.Server.Serve]. For HTTPS, give it a TLS listener.
func (s *Server) Serve(inner net.Listener) error {
	return s.server.Serve(newListener(inner, s))
}

// Shutdown is [http.Server.Shutdown].
func (s *Server) Shutdown(ctx context.Context) error { return s.server.Shutdown(ctx) }

// Close is [http.Server.Close].
func (s *Server) Close() error { return s.server.Close() }

func (s *Server) metered(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := r.Context().Value(connKey{}).(*conn)
		large, err := c.startHandler()
		if err != nil {
			return // the connection has given way, and its client has the answer
		}
		defer c.endHandler()
		// net/http keeps the request line for as long as the connection idles. And
		// connections that never idle must take turns with one that waits for a slot.
		if large || s.slots.wanted() {
			w.Header().Set("Connection", "close")
		}
		if r.Body != http.NoBody {
			copied := *r // net/http goes by the type of the original's body
			copied.Body = &body{ReadCloser: r.Body, conn: c, declared: r.ContentLength}
			r = &copied
		}
		next.ServeHTTP(w, r)
	})
}
