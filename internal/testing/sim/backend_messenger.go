package sim

import (
	"context"
	"slices"
	"strconv"

	"github.com/nats-io/nats.go"
)

// subscription drops what its queue has no room for, as a slow consumer does.
type subscription struct {
	owner          *process
	subject, group string
	queue          chan *nats.Msg
}

func (b backend) Send(msg *nats.Msg) error {
	return b.post(channel{kind: "send"}, func() { b.route(msg) })
}

// route needs the lock. It goes on choosing a subscriber that is paused or cut off.
func (w *world) route(msg *nats.Msg) {
	var group []*subscription
	for _, s := range w.subscriptions {
		switch {
		case s.subject != msg.Subject || s.owner.dead() || s.owner.offline():
		case s.group == "":
			s.deliver(msg)
		default:
			group = append(group, s)
		}
	}
	if len(group) > 0 {
		d := w.dice("queue group")
		group[d.below(len(group))].deliver(msg)
	}
}

func (s *subscription) deliver(msg *nats.Msg) {
	s.owner.carry(channel{kind: "message"}, func() {
		select {
		case s.queue <- msg:
		default:
		}
	})
}

// Subscribe takes no wildcards, and one group for each subject.
func (b backend) Subscribe(subject, group string, receive func(*nats.Msg)) (stop func(), err error) {
	s := &subscription{owner: b.process, subject: subject, group: group, queue: make(chan *nats.Msg, 256)}
	b.mu.Lock()
	b.subscriptions = append(b.subscriptions, s)
	b.mu.Unlock()

	ctx, unsubscribe := context.WithCancel(b.life)
	b.running.Go(func() {
		for {
			select {
			case msg := <-s.queue:
				b.awaitThaw()
				receive(msg)
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		unsubscribe()
		b.mu.Lock()
		defer b.mu.Unlock()
		b.subscriptions = slices.DeleteFunc(b.subscriptions, func(other *subscription) bool { return other == s })
	}, nil
}

func (b backend) NewInbox() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.inboxes++
	return "_INBOX." + b.name + "." + strconv.Itoa(b.inboxes)
}
