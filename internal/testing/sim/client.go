package sim

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/testing/invariant"
)

const cancelTimeout = 5 * time.Second

// client publishes and cancels. Only an outage of the whole bus hinders it.
type client struct{ backend }

// publish tries until the push is acknowledged.
func (c client) publish(planned plannedPush) error {
	push := bus.Push{
		ID: planned.id, To: fmt.Sprintf("+3585012345%02d", planned.handset), Priority: planned.priority,
		Body: make([]byte, planned.segments), Ports: bus.Ports{Destination: 9000, Source: 9000},
		NotBefore: c.timeAt(planned.notBefore), Expires: c.timeAt(planned.expires), Resend: planned.resend,
	}
	msg, err := push.Msg()
	if err != nil {
		return err
	}
	for c.ctx.Err() == nil {
		result := c.Publish(c.ctx, []*nats.Msg{msg})[0]
		if result.Err == nil {
			acknowledged := invariant.Push{ID: push.ID, Segments: planned.segments, Expiry: push.Expires, NotBefore: push.NotBefore, Resends: len(push.Resend)}
			c.locked(func() { c.seen.Pushes = append(c.seen.Pushes, acknowledged) })
			return nil
		}
		loop.Sleep(c.ctx, time.Second)
	}
	return c.ctx.Err()
}

func (c client) timeAt(offset time.Duration) time.Time {
	if offset == 0 {
		return time.Time{}
	}
	return c.began.Add(offset)
}

func (c client) cancel(planned plannedCancel) (err error) {
	c.locked(func() { c.note(planned.pushID, "CANCEL", fmt.Sprintf("%+v", planned)) })
	var reply bus.CancelReply
	if planned.overBus {
		reply, err = c.cancelOverBus(planned.pushID)
	} else {
		reply = c.cancelAt(planned.slot, planned.pushID)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.note(planned.pushID, "CANCEL is answered:", string(reply.Result), reply.Detail)
	c.seen.Cancels = append(c.seen.Cancels, invariant.Cancel{PushID: planned.pushID, Result: reply.Result, Replied: time.Now()})
	return err
}

// cancelOverBus returns an empty reply if none comes.
func (c client) cancelOverBus(id string) (reply bus.CancelReply, err error) {
	inbox, answers := c.NewInbox(), make(chan []byte, 1)
	stop, err := c.Subscribe(inbox, "", func(msg *nats.Msg) {
		select {
		case answers <- msg.Data:
		default:
		}
	})
	if err != nil {
		return reply, err
	}
	defer stop()
	err = c.Send(&nats.Msg{Subject: bus.SubjectCancel, Reply: inbox, Data: []byte(id)})
	if err != nil {
		return reply, err
	}
	select {
	case answer := <-answers:
		err = json.Unmarshal(answer, &reply)
	case <-time.After(2 * cancelTimeout):
	}
	return reply, err
}

// cancelAt asks one instance, with no other to stand in.
func (c client) cancelAt(slot int, id string) bus.CancelReply {
	c.mu.Lock()
	i := c.slots[slot]
	open := i != nil && i.core != nil
	c.mu.Unlock()
	if !open {
		return bus.CancelReply{}
	}
	i.awaitThaw()
	ctx, stop := context.WithTimeout(i.life, cancelTimeout)
	defer stop()
	reply, err := i.core.Cancels.Cancel(ctx, "", id)
	i.awaitThaw()
	switch {
	case i.dead():
		return bus.CancelReply{}
	case err != nil:
		return bus.CancelReply{Result: bus.CancelError, Detail: err.Error()}
	}
	return reply
}
