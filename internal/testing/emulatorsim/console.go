// Package emulatorsim simulates the Android emulator's console, as far as a sender of
// short messages meets it. Its words are those of the emulator's source.
package emulatorsim

import (
	"cmp"
	"context"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

// Config describes a console. The zero value asks for no token and queues every segment.
type Config struct {
	Addr  string // default: a free loopback port
	Token string
	// Script chooses what becomes of each well-formed segment. Calls do not overlap.
	Script func(Segment) Action
}

// Console is a running simulator. It fails the test if a segment is malformed.
type Console struct {
	t        testing.TB
	config   Config
	listener net.Listener
	hangUp   context.CancelFunc
	running  sync.WaitGroup
	frozen   atomic.Bool

	mu       sync.Mutex
	commands []string
	segments []Segment
}

// Start starts a console, which ends with the test.
func Start(t testing.TB, config Config) *Console {
	t.Helper()
	listener, err := net.Listen("tcp", cmp.Or(config.Addr, "127.0.0.1:0"))
	if err != nil {
		t.Fatal(err)
	}
	ctx, hangUp := context.WithCancel(context.Background())
	c := &Console{t: t, config: config, listener: listener, hangUp: hangUp}
	c.running.Go(func() { c.accept(ctx) })
	t.Cleanup(c.Close)
	return c
}

func (c *Console) accept(ctx context.Context) {
	for {
		conn, err := c.listener.Accept()
		if err != nil {
			return
		}
		context.AfterFunc(ctx, func() { conn.Close() })
		c.running.Go(func() { c.serve(conn) })
	}
}

// Close ends every connection, as an emulator that quits does.
func (c *Console) Close() {
	c.listener.Close()
	c.hangUp()
	c.running.Wait()
}

// Freeze stops all answers and banners, and leaves the connections open.
func (c *Console) Freeze() { c.frozen.Store(true) }

// URL returns the value for SMSC_ADDR.
func (c *Console) URL() string { return "emulator://" + c.listener.Addr().String() }

// Commands returns every line that has come.
func (c *Console) Commands() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.commands)
}

// Segments returns every segment that has come, queued or not.
func (c *Console) Segments() []Segment {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.segments)
}

// Queued returns the TPDUs that the guest would get.
func (c *Console) Queued() (tpdus [][]byte) {
	for _, segment := range c.Segments() {
		if segment.Action.Queues() {
			tpdus = append(tpdus, segment.TPDU)
		}
	}
	return tpdus
}
