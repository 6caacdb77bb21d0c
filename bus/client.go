package bus

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

var (
	// ErrQueueFull means that the push was not stored. Publish it again later.
	ErrQueueFull = errors.New("the push queue is full")
	// ErrNoDaemon means that nothing on this NATS server answers for pushd.
	ErrNoDaemon = errors.New("no pushd answers on this NATS server")
	// ErrNoBody means that the push was not published, since its Body is empty.
	ErrNoBody = errors.New("the push has no body")
)

// Client publishes pushes and reads what became of them. It is safe for
// concurrent use.
type Client struct {
	js jetstream.JetStream
}

// NewClient returns a client on conn, which stays the caller's to close.
func NewClient(conn *nats.Conn) (*Client, error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	return &Client{js: js}, nil
}

// Ack confirms that a push is stored.
type Ack struct {
	ID        string
	Duplicate bool // the id was published within DuplicateWindow, and is not sent again
}

// NewID returns a random id for a push.
func NewID() string { return rand.Text() }

// Publish returns once JetStream has stored p, under a [NewID] if it has no
// id. After a time-out, publishing again with the same id is safe. It refuses
// a push with no To, by a [*HeaderError], or no Body, by [ErrNoBody].
func (c *Client) Publish(ctx context.Context, p Push) (Ack, error) {
	if p.To == "" {
		return Ack{}, &HeaderError{Header: HeaderTo, Err: errors.New("the push has no address; set To, such as +358501234567")}
	}
	if len(p.Body) == 0 {
		return Ack{}, ErrNoBody
	}
	if p.ID == "" {
		p.ID = NewID()
	}
	msg, err := p.Msg()
	if err != nil {
		return Ack{}, err
	}
	stored, err := c.js.PublishMsg(ctx, msg)
	if err != nil {
		return Ack{ID: p.ID}, explain(err)
	}
	return Ack{ID: p.ID, Duplicate: stored.Duplicate}, nil
}

// explain gives the errors that a caller acts on their names in this package.
func explain(err error) error {
	const (
		accountFull = 10002
		serverFull  = 10023
		storeFailed = 10077
	)
	if errors.Is(err, jetstream.ErrNoStreamResponse) || errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, nats.ErrNoResponders) {
		return ErrNoDaemon
	}
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch api.ErrorCode {
		case accountFull, serverFull, storeFailed:
			return fmt.Errorf("%w: %s", ErrQueueFull, api.Description)
		}
	}
	return err
}
