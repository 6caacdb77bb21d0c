package sim

import (
	"context"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
)

func (b backend) EnsureConsumer(ctx context.Context, config store.ConsumerConfig) (store.Consumer, error) {
	var info store.Consumer
	err := b.write(ctx, channel{"ensure", config.Name}, func() error {
		info = b.jet.ensureConsumer(config).info()
		return nil
	})
	if err != nil {
		return store.Consumer{}, err
	}
	return info, nil
}

func (b backend) Consumer(ctx context.Context, _, name string) (store.Consumer, error) {
	var info store.Consumer
	err := b.read(ctx, channel{"info", name}, func() error {
		c, err := b.jet.consumer(name)
		if err == nil {
			info = c.info()
		}
		return err
	})
	if err != nil {
		return store.Consumer{}, err
	}
	return info, nil
}

// Pull keeps the times of package natsjs. A pause does not stop the server from
// filling an open pull.
func (b backend) Pull(ctx context.Context, consumer store.Consumer, count int, receive func(store.Pulled)) error {
	const linger = 100 * time.Millisecond
	p, err := b.openPull(consumer.Name, count)
	if err != nil {
		return err
	}
	defer b.awaitThaw()
	timeout := time.NewTimer(store.PullWait)
	defer timeout.Stop()
	for stopping := ctx.Done(); count > 0; {
		select {
		case <-stopping:
			stopping = nil
			timeout.Reset(linger)
		case <-timeout.C:
			if len(p.replies) == 0 {
				return b.dropPull(consumer.Name, p)
			}
			timeout.Reset(linger)
		case reply := <-p.replies:
			b.awaitThaw()
			if len(reply.messages) == 0 {
				return reply.err
			}
			for _, message := range reply.messages {
				receive(message)
				count--
			}
		}
	}
	return nil
}

func (b backend) openPull(name string, count int) (*pull, error) {
	b.awaitThaw()
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.dead() || b.offline() {
		return nil, errSilent
	}
	p := &pull{from: b.process, connection: b.connection.Load(), wanted: count, replies: make(chan pullReply, count+1)}
	b.carry(channel{"pull", name}, func() {
		c, err := b.jet.consumer(name)
		if err != nil {
			b.carry(channel{"delivery", name}, func() { p.replies <- pullReply{err: err} })
			return
		}
		c.open(p)
	})
	return p, nil
}

// dropPull tells the server that nobody listens, and returns the pull's error.
func (b backend) dropPull(name string, p *pull) error {
	err := b.post(channel{"pull", name}, func() {
		for _, c := range b.jet.consumers {
			c.end(p, nil)
		}
	})
	if err != nil {
		return err
	}
	return errSilent
}

func (b backend) Ack(ctx context.Context, handles []string) error {
	return b.write(ctx, channel{"ack", consumerIn(handles[0])}, func() error {
		return b.jet.answer(handles, func(c *consumer, sequence uint64) { c.ack(b.process, sequence) })
	})
}

func (b backend) Extend(ctx context.Context, handles []string) error {
	return b.write(ctx, channel{"ack", consumerIn(handles[0])}, func() error { return b.jet.answer(handles, (*consumer).extend) })
}

func (b backend) Nak(handle string, delay time.Duration) error {
	nak := func() error {
		return b.jet.answer([]string{handle}, func(c *consumer, sequence uint64) { c.nak(sequence, delay) })
	}
	return b.post(channel{"ack", consumerIn(handle)}, func() { b.serveUnheard(nak) })
}

// Connections never blocks, since the store calls it under a mutex.
func (b backend) Connections() uint64 { return b.connection.Load() }
