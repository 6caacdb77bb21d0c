package httplimit

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"time"
)

const (
	// farewellTimeout bounds writing a 503 to a client that does not read.
	farewellTimeout = time.Second
	// lingerTimeout is how long a refused client may go on sending.
	lingerTimeout = 10 * time.Second
)

// refuse answers a request that the budget has no room for.
func (c *conn) refuse() {
	was := c.turnAway()
	if was == turnedAway {
		return
	}
	c.server.config.Log.Warn("refusing large HTTP requests: those under way have used up PUSHD_HTTP_REQUEST_MEMORY")
	c.writeRefusal()
}

// writeRefusal bypasses net/http, which may still be waiting for the headers.
func (c *conn) writeRefusal() {
	giveUp := time.AfterFunc(farewellTimeout, c.hangUp)
	defer giveUp.Stop()
	answer := &recorder{header: http.Header{"X-Content-Type-Options": {"nosniff"}}}
	c.server.config.Refuse(answer, c.path())
	if err := answer.sendTo(c.Conn); err != nil {
		c.hangUp()
	}
}

// linger discards what a refused client still sends, since closing with unread
// data resets the connection, which can destroy the 503.
func (c *conn) linger() {
	defer c.server.slots.release(c)
	defer c.hangUp()
	c.farewell.Wait()
	giveUp := time.AfterFunc(lingerTimeout, c.hangUp)
	defer giveUp.Stop()
	if err := c.CloseWrite(); err != nil {
		return
	}
	_, _ = io.Copy(io.Discard, c.socket()) // however it ends, the connection is closed
}

// hangUp never blocks, as closing a TLS connection can.
func (c *conn) hangUp() { c.socket().Close() }

func (c *conn) socket() net.Conn {
	if secured, ok := c.Conn.(*tls.Conn); ok {
		return secured.NetConn()
	}
	return c.Conn
}

func (c *conn) path() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, target, _ := strings.Cut(string(c.start), " ")
	target, _, _ = strings.Cut(target, " ")
	path, _, _ := strings.Cut(target, "?")
	return path
}

// explainPlainHTTP answers a client that forgot TLS, as net/http does when it
// sees the TLS connection itself.
func explainPlainHTTP(err error) {
	record, ok := errors.AsType[tls.RecordHeaderError](err)
	if !ok || record.Conn == nil {
		return
	}
	defer record.Conn.Close()
	_, _ = io.WriteString(record.Conn, "HTTP/1.0 400 Bad Request\r\n\r\nThis port speaks only HTTPS.\n") // fails only if the client has gone
}

// recorder is a response that is sent once it is whole.
type recorder struct {
	bytes.Buffer
	header http.Header
	status int
}

func (r *recorder) Header() http.Header { return r.header }

func (r *recorder) WriteHeader(status int) { r.status = status }

func (r *recorder) sendTo(w io.Writer) error {
	response := &http.Response{
		ProtoMajor: 1, ProtoMinor: 1, StatusCode: r.status, Header: r.header, Close: true,
		ContentLength: int64(r.Len()), Body: io.NopCloser(&r.Buffer),
	}
	var whole bytes.Buffer // for one write, rather than one for each line
	if err := response.Write(&whole); err != nil {
		return err
	}
	_, err := whole.WriteTo(w)
	return err
}
