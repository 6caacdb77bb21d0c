package httplimit

import "io"

// body pays for a request's body as the handler reads it, so one that is refused
// unread, as for a wrong password, costs nothing.
type body struct {
	io.ReadCloser
	conn     *conn
	declared int64 // Content-Length, or -1
	read     int64
	paid     int64
}

func (b *body) Read(p []byte) (int, error) {
	// Paying ahead makes a refusal quick, and lets an upload that has begun finish.
	if err := b.payUpTo(min(b.declared, maxReserved)); err != nil {
		return 0, err
	}
	b.conn.startBodyRead()
	n, readErr := b.ReadCloser.Read(p)
	if err := b.conn.endBodyRead(); err != nil {
		return 0, err
	}
	b.read += int64(n)
	if err := b.payUpTo(b.read); err != nil {
		return 0, err
	}
	return n, readErr
}

func (b *body) payUpTo(octets int64) error {
	if octets <= b.paid {
		return nil
	}
	more := octets - b.paid
	b.paid = octets
	return b.conn.pay(octetCost * more)
}
