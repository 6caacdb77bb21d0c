// Package natsjs is the store's backend on a NATS server with JetStream.
package natsjs

import (
	"log/slog"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/internal/jet/store"
)

// Backend is safe for concurrent use, once Setup has returned.
type Backend struct {
	// Fsync, if set, makes a stream's files durable. Only the embedded server's
	// are within reach.
	Fsync func(stream string) error

	conn    *nats.Conn
	js      jetstream.JetStream
	api     string // the prefix of JetStream's subjects
	log     *slog.Logger
	replies *replyBox
	lost    atomic.Uint64 // connections

	limits   Limits
	replicas int // 0 until Setup has run
}

var _ store.Backend = (*Backend)(nil)

// New returns a backend on conn, in a JetStream domain unless that is empty. It
// changes nothing on the server.
func New(conn *nats.Conn, domain string, log *slog.Logger) (*Backend, error) {
	b := &Backend{conn: conn, api: jetstream.DefaultAPIPrefix, log: log}
	if domain != "" {
		b.api = "$JS." + domain + ".API."
	}
	var err error
	b.js, err = jetstream.NewWithAPIPrefix(conn, b.api)
	if err != nil {
		return nil, err
	}
	b.replies, err = newReplyBox(conn)
	if err != nil {
		return nil, err
	}
	earlier := conn.DisconnectErrHandler()
	conn.SetDisconnectErrHandler(func(conn *nats.Conn, cause error) {
		b.lost.Add(1)
		if earlier != nil {
			earlier(conn, cause)
		}
	})
	return b, nil
}

// JetStream returns the whole API, for what lies outside the delivery core.
func (b *Backend) JetStream() jetstream.JetStream { return b.js }

// Connections implements [store.Consumers].
func (b *Backend) Connections() uint64 { return b.lost.Load() }

// Send implements [store.Messenger].
func (b *Backend) Send(msg *nats.Msg) error { return b.conn.PublishMsg(msg) }

// NewInbox implements [store.Messenger].
func (b *Backend) NewInbox() string { return b.conn.NewInbox() }

// Subscribe implements [store.Messenger].
func (b *Backend) Subscribe(subject, group string, receive func(*nats.Msg)) (stop func(), err error) {
	subscription, err := b.conn.QueueSubscribe(subject, group, receive)
	if err != nil {
		return nil, err
	}
	return func() { b.unsubscribe(subscription) }, nil
}

// unsubscribe fails only on a closed connection, which has no subscriptions.
func (b *Backend) unsubscribe(subscription *nats.Subscription) {
	err := subscription.Unsubscribe()
	if err != nil {
		b.log.Debug("unsubscribing", "error", err)
	}
}

// request sends a request whose replies, at most count of them, come on a channel.
func (b *Backend) request(subject string, body []byte, count int) (replies <-chan *nats.Msg, stop func(), err error) {
	if !b.conn.IsConnected() {
		return nil, nil, errSilent
	}
	channel := make(chan *nats.Msg, count)
	inbox, err := b.conn.ChanSubscribe(b.conn.NewInbox(), channel)
	if err != nil {
		return nil, nil, err
	}
	err = b.conn.PublishRequest(subject, inbox.Subject, body)
	if err != nil {
		b.unsubscribe(inbox)
		return nil, nil, err
	}
	return channel, func() { b.unsubscribe(inbox) }, nil
}
