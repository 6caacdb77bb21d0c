package wire

import (
	"net"
	"sync"
	"time"
)

// congested is the backlog, in octets, above which WaitForRoom blocks.
const congested = 4 << 20

// Outbox queues PDUs for the one goroutine that writes to a connection.
// Whatever is queued during a write leaves together in the next, so writes
// coalesce under load and a lone PDU is never held back.
type Outbox struct {
	mu      sync.Mutex
	changed sync.Cond
	queued  []byte
	closed  bool
}

// NewOutbox returns an empty outbox.
func NewOutbox() *Outbox {
	o := &Outbox{}
	o.changed.L = &o.mu
	return o
}

// Send queues a PDU without blocking. After Close it does nothing.
func (o *Outbox) Send(h Header, body []byte) {
	o.mu.Lock()
	if !o.closed {
		o.queued = AppendPDU(o.queued, h, body)
	}
	o.mu.Unlock()
	o.changed.Broadcast()
}

// SendRaw is Send for octets that need not be a PDU.
func (o *Outbox) SendRaw(octets []byte) {
	o.mu.Lock()
	if !o.closed {
		o.queued = append(o.queued, octets...)
	}
	o.mu.Unlock()
	o.changed.Broadcast()
}

// WaitForRoom blocks while the backlog is large. A reader calls it before it
// takes a request, or a peer that sends and never reads could fill the memory
// with answers.
func (o *Outbox) WaitForRoom() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queued) > congested && !o.closed {
		o.changed.Wait()
	}
}

// Close makes Run return once it has written what is already queued.
func (o *Outbox) Close() {
	o.mu.Lock()
	o.closed = true
	o.mu.Unlock()
	o.changed.Broadcast()
}

// Run writes to conn until the outbox is closed and empty, or a write fails or
// takes longer than timeout.
func (o *Outbox) Run(conn net.Conn, timeout time.Duration) error {
	defer o.Close()
	var batch []byte
	for {
		if batch = o.exchange(batch[:0]); len(batch) == 0 {
			return nil
		}
		if err := conn.SetWriteDeadline(time.Now().Add(timeout)); err != nil {
			return err
		}
		if _, err := conn.Write(batch); err != nil {
			return err
		}
	}
}

// exchange waits for something to write and leaves spare in its place.
func (o *Outbox) exchange(spare []byte) []byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.queued) == 0 && !o.closed {
		o.changed.Wait()
	}
	batch := o.queued
	o.queued = spare
	o.changed.Broadcast()
	return batch
}
