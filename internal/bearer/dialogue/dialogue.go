// Package dialogue talks to a device that answers each command in lines, as a modem and
// the emulator's console do.
package dialogue

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// ErrTimeout means that an answer was not complete in time.
var ErrTimeout = errors.New("no answer")

// Dialogue takes one exchange at a time, and drops the lines that come between them.
type Dialogue struct {
	port        io.ReadWriteCloser
	ends        LineEnds
	unsolicited func(line string) bool
	current     atomic.Pointer[exchange]
	alive       context.Context
	end         context.CancelCauseFunc
	startOnce   sync.Once
	reading     sync.WaitGroup
}

type exchange struct {
	lines chan string
	over  chan struct{}
}

// New takes over the port. If unsolicited is set, it sees each line first, and reports
// whether that is no part of an answer. It must not block.
func New(port io.ReadWriteCloser, ends LineEnds, unsolicited func(line string) bool) *Dialogue {
	d := &Dialogue{port: port, ends: ends, unsolicited: unsolicited}
	d.alive, d.end = context.WithCancelCause(context.Background())
	return d
}

// Alive ends with the dialogue, and its cause says why.
func (d *Dialogue) Alive() context.Context { return d.alive }

// Fail ends the dialogue, which is out of step once an answer is overdue.
func (d *Dialogue) Fail(cause error) { d.end(cause) }

// Close frees the port.
func (d *Dialogue) Close() {
	d.end(errors.New("the connection was closed"))
	d.port.Close()
	d.reading.Wait()
}

func (d *Dialogue) read() {
	err := readLines(d.port, d.ends, d.hear)
	if errors.Is(err, io.EOF) {
		err = errors.New("the other end closed it")
	}
	d.end(fmt.Errorf("the connection was lost: %w", err))
}

func (d *Dialogue) hear(line string) {
	if d.unsolicited != nil && d.unsolicited(line) {
		return
	}
	current := d.current.Load()
	if current == nil {
		return
	}
	select {
	case current.lines <- line:
	case <-current.over:
	}
}

// Exchange writes text, and gives each line that follows to isLast until that says so.
// Reading starts with the first exchange, so one with no text gets a banner.
func (d *Dialogue) Exchange(ctx context.Context, text string, timeout time.Duration, isLast func(line string) bool) error {
	if d.alive.Err() != nil {
		return context.Cause(d.alive)
	}
	e := &exchange{lines: make(chan string), over: make(chan struct{})}
	defer close(e.over)
	d.current.Store(e)
	d.startOnce.Do(func() { d.reading.Go(d.read) })
	if text != "" {
		go d.write(text) // a serial port has no deadline, and flow control can stall it
	}
	overdue := time.NewTimer(timeout)
	defer overdue.Stop()
	for {
		select {
		case line := <-e.lines:
			last := isLast(line)
			if last {
				return nil
			}
		case <-overdue.C:
			return fmt.Errorf("%w within %v", ErrTimeout, timeout)
		case <-d.alive.Done():
			return context.Cause(d.alive)
		case <-ctx.Done():
			return fmt.Errorf("%w before the wait was ended", ErrTimeout)
		}
	}
}

func (d *Dialogue) write(text string) {
	_, err := io.WriteString(d.port, text)
	if err != nil {
		d.end(fmt.Errorf("the connection was lost: %w", err))
	}
}
