package natsjs

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/internal/jet/store"
)

// EnsureConsumer implements [store.Consumers]. It asks for fewer unacknowledged
// messages where the account or the server allows fewer.
func (b *Backend) EnsureConsumer(ctx context.Context, config store.ConsumerConfig) (store.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, apiTimeout)
	defer cancel()
	wanted := jetstream.ConsumerConfig{
		Durable: config.Name, FilterSubject: config.Subject,
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: store.AckWait, MaxAckPending: config.MaxHeld,
		Metadata: crashMetadata(config.Crash),
	}
	for {
		consumer, err := b.js.CreateOrUpdateConsumer(ctx, config.Stream, wanted)
		if err == nil {
			return consumerOf(consumer.CachedInfo()), nil
		}
		allowed := ackPendingLimit(err)
		if allowed <= 0 || allowed >= wanted.MaxAckPending {
			return store.Consumer{}, classify(err)
		}
		wanted.MaxAckPending = allowed
	}
}

// ackPendingLimit reads the limit out of a refusal, since a client cannot ask
// for a server's. It returns 0 for any other error.
func ackPendingLimit(err error) (limit int) {
	api, isAPI := errors.AsType[*jetstream.APIError](err)
	if !isAPI || api.ErrorCode != codeMaxAckPending {
		return 0
	}
	_, err = fmt.Sscanf(api.Description, "consumer max ack pending exceeds system limit of %d", &limit)
	if err != nil {
		return 0
	}
	return limit
}

// Consumer implements [store.Consumers].
func (b *Backend) Consumer(ctx context.Context, stream, name string) (store.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, apiTimeout)
	defer cancel()
	consumer, err := b.js.Consumer(ctx, stream, name)
	if err != nil {
		return store.Consumer{}, classify(err)
	}
	if b.leaderless(consumer.CachedInfo().Cluster) {
		return store.Consumer{}, errNoLeader
	}
	return consumerOf(consumer.CachedInfo()), nil
}

func consumerOf(info *jetstream.ConsumerInfo) store.Consumer {
	return store.Consumer{
		Stream: info.Stream, Name: info.Name, Created: info.Created, Delivered: info.Delivered.Stream,
		MaxPull: info.Config.MaxRequestBatch, Crash: crashIn(info.Config.Metadata),
	}
}

// Pull implements [store.Consumers]. The Fetch of nats.go takes an empty message
// with a Status header for the server's own word, and never hands it over.
func (b *Backend) Pull(ctx context.Context, consumer store.Consumer, count int, receive func(store.Pulled)) error {
	const (
		transit = 500 * time.Millisecond
		// Messages in transit when a pull is dropped would lie for AckWait, so a
		// stopping feed lets its pull linger.
		linger = 100 * time.Millisecond
	)
	body := fmt.Appendf(nil, `{"batch":%d,"expires":%d}`, count, store.PullWait-transit)
	replies, stop, err := b.request(b.api+"CONSUMER.MSG.NEXT."+consumer.Stream+"."+consumer.Name, body, count+1)
	if err != nil {
		return err
	}
	defer stop()
	timeout := time.NewTimer(store.PullWait)
	defer timeout.Stop()
	for stopping := ctx.Done(); count > 0; {
		select {
		case <-stopping:
			stopping = nil
			timeout.Reset(linger)
		case <-timeout.C:
			if len(replies) == 0 {
				return errSilent
			}
			timeout.Reset(linger)
		case msg := <-replies:
			if msg.Reply == "" {
				return pullEnd(msg)
			}
			pulled, err := pulledOf(msg)
			if err != nil {
				return err
			}
			receive(pulled)
			count--
		}
	}
	return nil
}

func pullEnd(status *nats.Msg) error {
	if statusOf(status) == statusTimeout {
		return nil
	}
	return statusError(status)
}

func pulledOf(msg *nats.Msg) (store.Pulled, error) {
	meta, err := msg.Metadata()
	if err != nil {
		return store.Pulled{}, err
	}
	return store.Pulled{
		Record: store.Record{Msg: msg, Sequence: meta.Sequence.Stream, Time: meta.Timestamp},
		Handle: msg.Reply, Redelivered: meta.NumDelivered > 1, Last: meta.NumPending == 0,
	}, nil
}

// Ack implements [store.Consumers].
func (b *Backend) Ack(ctx context.Context, handles []string) error {
	return b.answer(ctx, handles, nil)
}

// Extend implements [store.Consumers].
func (b *Backend) Extend(ctx context.Context, handles []string) error {
	return b.answer(ctx, handles, []byte("+WPI"))
}

// answer has only the last one confirmed, since a consumer takes them in order.
// If the connection is lost in between, the leases are void anyway.
func (b *Backend) answer(ctx context.Context, handles []string, body []byte) error {
	if !b.conn.IsConnected() {
		return errSilent
	}
	last := len(handles) - 1
	for _, handle := range handles[:last] {
		err := b.conn.Publish(handle, body)
		if err != nil {
			return err
		}
	}
	return b.replies.ask(ctx, []*nats.Msg{{Subject: handles[last], Data: body}})[0].err()
}

// Nak implements [store.Consumers].
func (b *Backend) Nak(handle string, delay time.Duration) error {
	body := "-NAK"
	if delay > 0 {
		body += ` {"delay":` + strconv.FormatInt(int64(delay), 10) + "}"
	}
	return b.conn.Publish(handle, []byte(body))
}
