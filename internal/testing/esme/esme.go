// Package esme is an SMPP client for tests, which sends whatever it is told to and leaves
// each step to the test. It answers only an unbind by itself.
package esme

import (
	"bytes"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// Client is one connection. One goroutine uses it.
type Client struct {
	Conn net.Conn

	t        testing.TB
	sequence uint32
	mu       sync.Mutex
	unread   []wire.Frame
	closed   bool
	arrived  chan struct{}
}

// Dial connects without binding.
func Dial(t testing.TB, addr string) *Client {
	t.Helper()
	conn, err := net.Dial("tcp", addr)
	rig.Must(t, err)
	return On(t, conn)
}

// On returns a client on a connection, which ends with the test.
func On(t testing.TB, conn net.Conn) *Client {
	c := &Client{Conn: conn, t: t, arrived: make(chan struct{}, 1)}
	t.Cleanup(func() { conn.Close() })
	go c.read()
	return c
}

func (c *Client) read() {
	frames := wire.NewFrameReader(c.Conn)
	for closed := false; !closed; {
		frame, err := frames.Next()
		if err == nil && frame.Command == wire.Unbind {
			_, err = c.Conn.Write(wire.AppendPDU(nil, frame.Response(0), nil))
		}
		closed = err != nil
		c.mu.Lock()
		c.closed = closed
		if !closed {
			c.unread = append(c.unread, wire.Frame{Header: frame.Header, Raw: bytes.Clone(frame.Raw)})
		}
		c.mu.Unlock()
		select {
		case c.arrived <- struct{}{}:
		default:
		}
	}
}

// Next returns the first PDU that matches, or false once the connection has closed without one.
func (c *Client) Next(matches func(wire.Frame) bool) (frame wire.Frame, found bool) {
	c.t.Helper()
	deadline := time.After(rig.Timeout)
	for {
		frame, found, closed := c.take(matches)
		if found || closed {
			return frame, found
		}
		select {
		case <-c.arrived:
		case <-deadline:
			c.t.Fatal("gave up waiting for a PDU")
		}
	}
}

func (c *Client) take(matches func(wire.Frame) bool) (frame wire.Frame, found, closed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, frame := range c.unread {
		if matches(frame) {
			c.unread = append(c.unread[:i], c.unread[i+1:]...)
			return frame, true, c.closed
		}
	}
	return frame, false, c.closed
}

// Expect returns the next PDU of a command.
func (c *Client) Expect(command wire.Command) wire.Frame {
	c.t.Helper()
	frame, found := c.Next(func(f wire.Frame) bool { return f.Command == command })
	if !found {
		c.t.Fatalf("the connection closed before a %v", command)
	}
	return frame
}

// WaitClosed returns once the server has closed the connection.
func (c *Client) WaitClosed() {
	c.t.Helper()
	c.Next(func(wire.Frame) bool { return false })
}

// Send returns the request's sequence number.
func (c *Client) Send(command wire.Command, body []byte) uint32 {
	c.sequence++
	c.write(wire.Header{Command: command, Sequence: c.sequence}, body)
	return c.sequence
}

// write leaves it to a read to find that the connection has closed.
func (c *Client) write(header wire.Header, body []byte) {
	_, err := c.Conn.Write(wire.AppendPDU(nil, header, body))
	if err != nil {
		c.t.Logf("writing a %v: %v", header.Command, err)
	}
}

// Response is the answer to a request.
type Response struct {
	Command wire.Command // 0 if the connection closed first
	Status  smpp.Status
	ID      string
	Body    []byte
}

// OK reports whether it is a success.
func (r Response) OK() bool { return r.Command != 0 && r.Status == smpp.StatusOK }

// Await returns the answer to a request.
func (c *Client) Await(sequence uint32) Response {
	c.t.Helper()
	frame, found := c.Next(func(f wire.Frame) bool { return f.Command.IsResponse() && f.Sequence == sequence })
	if !found {
		return Response{}
	}
	return Response{frame.Command, smpp.Status(frame.Status), wire.LeadingString(frame.Body()), frame.Body()}
}

// Ask is Send and Await.
func (c *Client) Ask(command wire.Command, body []byte) Response {
	c.t.Helper()
	return c.Await(c.Send(command, body))
}

// Bind binds as SMPP 3.4.
func (c *Client) Bind(command wire.Command, name, password string) Response {
	c.t.Helper()
	return c.Ask(command, wire.Bind{SystemID: name, Password: password, Version: wire.Version34}.Append(nil))
}

// Body returns that of a submit_sm.
func (c *Client) Body(m smpp.Message) []byte {
	c.t.Helper()
	body, err := m.AppendBinary(nil)
	rig.Must(c.t, err)
	return body
}

// Submit returns the id of a submit_sm that must be taken.
func (c *Client) Submit(m smpp.Message) string {
	c.t.Helper()
	response := c.Ask(wire.SubmitSM, c.Body(m))
	if !response.OK() {
		c.t.Fatalf("the submit got %+v", response)
	}
	return response.ID
}

// SubmitTogether is Submit for several, in one write.
func (c *Client) SubmitTogether(messages ...smpp.Message) (ids []string) {
	c.t.Helper()
	var pdus []byte
	first := c.sequence + 1
	for _, m := range messages {
		c.sequence++
		pdus = wire.AppendPDU(pdus, wire.Header{Command: wire.SubmitSM, Sequence: c.sequence}, c.Body(m))
	}
	_, err := c.Conn.Write(pdus)
	rig.Must(c.t, err)
	for sequence := first; sequence <= c.sequence; sequence++ {
		response := c.Await(sequence)
		if !response.OK() {
			c.t.Fatalf("a submit got %+v", response)
		}
		ids = append(ids, response.ID)
	}
	return ids
}

// Receipt answers the next deliver_sm with a status, and returns it.
func (c *Client) Receipt(status smpp.Status) (smpp.Receipt, smpp.Message) {
	c.t.Helper()
	frame := c.Expect(wire.DeliverSM)
	c.Answer(frame, status)
	var m smpp.Message
	rig.Must(c.t, m.UnmarshalBinary(frame.Body()))
	delivery := smpp.Delivery{Message: m}
	receipt, isReceipt := delivery.Receipt()
	if !isReceipt {
		c.t.Fatalf("the deliver_sm is no receipt: %+v", m)
	}
	return receipt, m
}

// Answer responds to the server's request.
func (c *Client) Answer(request wire.Frame, status smpp.Status) {
	c.write(request.Response(uint32(status)), nil)
}
