package httplimit

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestMain(m *testing.M) { fixture.Main(m) }

const (
	testMemory  = 1 << 20 // room for one large request
	largeBody   = 250_000
	testTimeout = time.Minute
)

type testServer struct {
	*Server
	t       *testing.T
	addr    string
	entered chan struct{} // by a request for /hold or /endless
	resume  chan struct{}
}

func serve(t *testing.T, connections int) *testServer {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s := &testServer{t: t, addr: listener.Addr().String(), entered: make(chan struct{}, 1), resume: make(chan struct{})}
	s.Server = New(&http.Server{Handler: s}, Config{
		MaxConnections: connections, Memory: testMemory, Log: slog.New(slog.DiscardHandler),
		Refuse: func(w http.ResponseWriter, path string) { http.Error(w, path, http.StatusServiceUnavailable) },
	})
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := s.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			t.Error(err)
		}
	})
	t.Cleanup(func() { // after the clients have closed
		s.until("every slot to be free", func() bool { return len(s.slots.taken) == 0 })
		s.until("the budget to be whole", s.budgetIsWhole)
		must(t, s.Close())
		serving.Wait()
	})
	return s
}

func (s *testServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch r.URL.Path {
	case "/hold":
		s.entered <- struct{}{}
		<-s.resume
	case "/endless":
		s.entered <- struct{}{}
		for err := error(nil); err == nil; {
			_, err = w.Write(make([]byte, 1<<20))
		}
	case "/unread":
		w.Header().Set("Connection", "close")
		w.WriteHeader(http.StatusUnauthorized)
	default:
		if _, err := io.Copy(io.Discard, r.Body); err != nil {
			w.WriteHeader(http.StatusBadRequest)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *testServer) until(what string, condition func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(testTimeout); !condition(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (s *testServer) budgetIsWhole() bool {
	whole := s.budget.TryAcquire(testMemory)
	if whole {
		s.budget.Release(testMemory)
	}
	return whole
}

type client struct {
	net.Conn
	t      *testing.T
	reader *bufio.Reader
}

func (s *testServer) dial() *client {
	conn, err := net.Dial("tcp", s.addr)
	must(s.t, err)
	s.t.Cleanup(func() { conn.Close() })
	must(s.t, conn.SetDeadline(time.Now().Add(testTimeout)))
	return &client{conn, s.t, bufio.NewReader(conn)}
}

func (c *client) send(text string) *client {
	c.t.Helper()
	_, err := io.WriteString(c, text)
	must(c.t, err)
	return c
}

// want reads an answer, and reports whether it ends the connection.
func (c *client) want(status int, body string) (closed bool) {
	c.t.Helper()
	response, err := http.ReadResponse(c.reader, nil)
	must(c.t, err)
	got, err := io.ReadAll(response.Body)
	must(c.t, err)
	if response.StatusCode != status || strings.TrimSpace(string(got)) != body {
		c.t.Fatalf("got %d %q; want %d %q", response.StatusCode, got, status, body)
	}
	return response.Close
}

func head(path string, length int, more string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: h\r\nContent-Length: %d\r\n%s\r\n", path, length, more)
}

func TestSpentBudgetRefusesOnlyLargeRequests(t *testing.T) {
	s := serve(t, 20)
	large := strings.Repeat("x", largeBody)
	holder := s.dial().send(head("/", largeBody, "Expect: 100-continue\r\n"))
	holder.want(http.StatusContinue, "")

	for path, request := range map[string]string{
		"/before-its-body": head("/before-its-body?q", largeBody, ""),
		"/sent-whole":      head("/sent-whole", largeBody, "") + large,
		"/chunked":         fmt.Sprintf("POST /chunked HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s", largeBody, large),
		"/long-line":       "GET /long-line?" + large[:100_000],
		"/many-lines":      "GET /many-lines HTTP/1.1\r\n" + strings.Repeat("a:\r\n", 2000),
	} {
		s.dial().send(request).want(http.StatusServiceUnavailable, path)
	}
	s.dial().send(head("/unread", largeBody, "")).want(http.StatusUnauthorized, "")
	small := s.dial()
	for range 20 { // each has the allowance afresh
		small.send(head("/", 10_000, "")+large[:10_000]).want(http.StatusOK, "")
	}

	holder.send(large).want(http.StatusOK, "")
	holder.send(head("/", largeBody, "")+large).want(http.StatusOK, "")
}

func TestLargeHeadersEndTheirConnection(t *testing.T) {
	c := serve(t, 1).dial()
	if closed := c.send(head("/", 0, "")).want(http.StatusOK, ""); closed {
		t.Error("an ordinary request ended the connection")
	}
	if closed := c.send(head("/?"+strings.Repeat("x", 50_000), 0, "")).want(http.StatusOK, ""); !closed {
		t.Error("the connection keeps a long request line")
	}
}

func TestSlowRequestGivesWayWithA503(t *testing.T) {
	for name, start := range map[string]string{"headers": "GET /slow HTTP/1.1\r\n", "body": head("/slow", 10, "")} {
		t.Run(name, func(t *testing.T) {
			s := serve(t, 1)
			slow := s.dial().send(start)
			s.dial().send(head("/", 0, "")).want(http.StatusOK, "")
			slow.want(http.StatusServiceUnavailable, "/slow")
		})
	}
}

func TestClientThatDoesNotReadGivesWay(t *testing.T) {
	s := serve(t, 1)
	s.dial().send(head("/endless", 0, ""))
	<-s.entered
	s.dial().send(head("/", 0, "")).want(http.StatusOK, "")
}

func TestRequestBeingHandledKeepsItsConnection(t *testing.T) {
	s := serve(t, 2)
	working := s.dial().send(head("/hold", 0, ""))
	<-s.entered
	silent := s.dial()
	s.dial().send(head("/", 0, "")).want(http.StatusOK, "")
	if _, err := silent.reader.ReadByte(); !errors.Is(err, io.EOF) {
		t.Errorf("the silent connection: %v", err)
	}
	close(s.resume)
	working.want(http.StatusOK, "")
}

func TestBusyConnectionTakesTurns(t *testing.T) {
	s := serve(t, 1)
	busy := s.dial().send(head("/hold", 0, "") + head("/", 0, ""))
	<-s.entered
	next := s.dial().send(head("/", 0, ""))
	s.until("the next connection to wait", s.slots.wanted)
	close(s.resume)
	busy.want(http.StatusOK, "")
	if closed := busy.want(http.StatusOK, ""); !closed {
		t.Error("the busy connection was kept alive")
	}
	next.want(http.StatusOK, "")
}
