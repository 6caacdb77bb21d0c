package httplimit

import (
	"errors"
	"net"
	"sync"
	"time"
)

var errRefused = errors.New("there is no room for this request")

// phase is how far a connection is with its request.
type phase uint8

const (
	idle       phase = iota // nothing of a request has come
	inHeaders               // some has
	handling                // the handler is at work
	inBody                  // the handler waits for the body
	answered                // the handler has returned
	turnedAway              // the connection is read and written no more
)

// conn accounts for the request on one connection. It lies above TLS, so that it
// can answer a request that has not reached a handler.
type conn struct {
	net.Conn
	server   *Server
	closing  sync.Once
	farewell sync.WaitGroup // the 503 of an eviction

	mu           sync.Mutex
	phase        phase
	since        time.Time // when it fell idle, or the request began, or the handler returned
	writingSince time.Time // zero unless a write is under way
	start        []byte    // of the request line
	cost         int64     // of the request so far
	borrowed     int64     // from the budget
}

func (c *conn) Read(p []byte) (int, error) {
	if c.isTurnedAway() {
		return 0, errRefused
	}
	n, readErr := c.Conn.Read(p)
	if readErr != nil {
		explainPlainHTTP(readErr)
	}
	cost := c.noteHeaders(p[:n])
	if err := c.pay(cost); err != nil {
		return 0, err
	}
	return n, readErr
}

func (c *conn) Write(p []byte) (int, error) {
	if c.isTurnedAway() {
		return 0, errRefused
	}
	c.setWriting(time.Now())
	defer c.setWriting(time.Time{})
	return c.Conn.Write(p)
}

// CloseWrite lets net/http end its side before it hangs up on an unread body.
func (c *conn) CloseWrite() error {
	if half, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return half.CloseWrite()
	}
	return nil
}

func (c *conn) Close() (err error) {
	c.closing.Do(func() {
		was := c.turnAway()
		c.repay()
		if was == turnedAway {
			go c.linger()
			return
		}
		err = c.Conn.Close()
		c.server.slots.release(c)
	})
	return err
}

func (c *conn) setWriting(since time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.writingSince = since
}

func (c *conn) isTurnedAway() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.phase == turnedAway
}

// turnAway returns the phase that it ended.
func (c *conn) turnAway() phase {
	c.mu.Lock()
	defer c.mu.Unlock()
	was := c.phase
	c.phase = turnedAway
	return was
}

// noteHeaders returns what data costs as part of the headers. A body pays for itself.
func (c *conn) noteHeaders(data []byte) int64 {
	const kept = 64 // enough for a method and any route
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase == idle && len(data) > 0 {
		c.phase, c.since = inHeaders, time.Now()
	}
	if c.phase != inHeaders {
		return 0
	}
	c.start = append(c.start, data[:min(len(data), kept-len(c.start))]...)
	return headerCost(data)
}

// startHandler reports whether the headers drew on the budget.
func (c *conn) startHandler() (large bool, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch c.phase {
	case turnedAway:
		return false, errRefused
	case idle: // the request was read along with the one before it
		c.since = time.Now()
	}
	c.phase = handling
	return c.borrowed > 0, nil
}

func (c *conn) startBodyRead() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase == handling {
		c.phase = inBody
	}
}

// endBodyRead fails if the client has had a 503 meanwhile, so that the handler
// does not act on the request.
func (c *conn) endBodyRead() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase == turnedAway {
		return errRefused
	}
	c.phase = handling
	return nil
}

func (c *conn) endHandler() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase != turnedAway {
		c.phase, c.since = answered, time.Now()
	}
}

func (c *conn) endRequest() {
	c.repay()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase != turnedAway {
		c.phase, c.since, c.start = idle, time.Now(), c.start[:0]
	}
}

// pay adds to the request's cost, and refuses the request if there is no room.
func (c *conn) pay(cost int64) error {
	if cost == 0 {
		return nil
	}
	err := c.borrow(cost)
	if err != nil {
		c.refuse()
	}
	return err
}

func (c *conn) borrow(cost int64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.phase == turnedAway {
		return errRefused
	}
	c.cost += cost
	lacking := c.cost - allowance - c.borrowed
	if lacking <= 0 {
		return nil
	}
	granted := c.server.budget.TryAcquire(lacking)
	if !granted {
		return errRefused
	}
	c.borrowed += lacking
	return nil
}

func (c *conn) repay() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.borrowed > 0 {
		c.server.budget.Release(c.borrowed)
	}
	c.cost, c.borrowed = 0, 0
}
