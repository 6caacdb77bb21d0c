package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
)

// rawClient speaks the NATS protocol by hand, since nats.go refuses to write
// headers that the server accepts.
type rawClient struct {
	t      *testing.T
	conn   net.Conn
	reader *bufio.Reader
}

func dialRaw(t *testing.T, url string) *rawClient {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "nats://"))
	rig.Must(t, err)
	t.Cleanup(func() { conn.Close() })
	c := &rawClient{t: t, conn: conn, reader: bufio.NewReader(conn)}
	c.send("CONNECT {\"headers\":true,\"verbose\":false}\r\nSUB raw.ack 1\r\n")
	return c
}

// headerBlock returns a well-framed block of these lines.
func headerBlock(lines ...string) string {
	return "NATS/1.0\r\n" + strings.Join(lines, "\r\n") + "\r\n\r\n"
}

// publish reports whether the queue stored the message. The server refuses some
// of its own headers, and drops a duplicate.
func (c *rawClient) publish(header string, body []byte) (stored bool) {
	c.t.Helper()
	c.send(fmt.Sprintf("HPUB %s raw.ack %d %d\r\n%s%s\r\n", bus.SubjectSubmit, len(header), len(header)+len(body), header, body))
	var ack struct {
		Error     *jetstream.APIError
		Duplicate bool
	}
	rig.Must(c.t, json.Unmarshal(c.nextMessage(), &ack))
	return ack.Error == nil && !ack.Duplicate
}

func (c *rawClient) send(text string) {
	c.t.Helper()
	rig.Must(c.t, c.conn.SetDeadline(time.Now().Add(rig.Timeout)))
	_, err := io.WriteString(c.conn, text)
	rig.Must(c.t, err)
}

func (c *rawClient) nextMessage() []byte {
	c.t.Helper()
	for {
		line, err := c.reader.ReadString('\n')
		rig.Must(c.t, err)
		words := strings.Fields(line)
		switch words[0] {
		case "INFO":
		case "PING":
			c.send("PONG\r\n")
		case "MSG":
			size, err := strconv.Atoi(words[len(words)-1])
			rig.Must(c.t, err)
			payload := make([]byte, size+len("\r\n"))
			_, err = io.ReadFull(c.reader, payload)
			rig.Must(c.t, err)
			return payload[:size]
		default:
			c.t.Fatalf("the NATS server says %q", line)
		}
	}
}
