package sim

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/jet/store"
)

var errConsumerDeleted = errors.New("status 409 Consumer Deleted")

// consumer is a durable pull consumer of a work queue. Like the server's, it does
// not ask who sends an acknowledgement, an extension or a Nak.
type consumer struct {
	*world
	store.ConsumerConfig
	stream    *stream
	created   time.Time
	delivered uint64
	pending   []*pending // by sequence
	pulls     []*pull    // served in turn
	alarm     *time.Timer
	servedAt  int // the length of its stream, when it last looked
}

// pending is a message that is delivered and not acknowledged.
type pending struct {
	*record
	holder     *process // nil after a Nak
	deliveries int
	dueAt      time.Time // for redelivery
}

// pull is one open request for messages.
type pull struct {
	from       *process
	connection uint64
	wanted     int
	replies    chan pullReply
}

// pullReply has messages, or else ends the pull.
type pullReply struct {
	messages []store.Pulled
	err      error
}

func (p *pull) abandoned() bool { return p.from.dead() || p.from.connection.Load() != p.connection }

func (c *consumer) info() store.Consumer {
	return store.Consumer{Stream: c.Stream, Name: c.Name, Created: c.created, Delivered: c.delivered}
}

func (c *consumer) open(p *pull) {
	const expiry = store.PullWait - 500*time.Millisecond
	c.pulls = append(c.pulls, p)
	c.after(expiry, func() { c.end(p, nil) })
	c.serve()
}

func (c *consumer) end(p *pull, cause error) {
	i := slices.Index(c.pulls, p)
	if i < 0 {
		return
	}
	c.pulls = slices.Delete(c.pulls, i, i+1)
	c.reply(p, pullReply{err: cause})
}

func (c *consumer) reply(p *pull, reply pullReply) {
	if !p.abandoned() {
		p.from.carry(channel{"delivery", c.Name}, func() { p.replies <- reply })
	}
}

// serve hands out all that it can.
func (c *consumer) serve() {
	c.pulls = slices.DeleteFunc(c.pulls, (*pull).abandoned)
	c.servedAt = len(c.stream.records)
	var served []*pull
	batches := map[*pull][]store.Pulled{}
	for len(c.pulls) > 0 {
		next := c.next()
		if next == nil {
			break
		}
		p := c.pulls[0]
		c.pulls = slices.Delete(c.pulls, 0, 1)
		p.wanted--
		if p.wanted > 0 {
			c.pulls = append(c.pulls, p)
		}
		if batches[p] == nil {
			served = append(served, p)
		}
		batches[p] = append(batches[p], c.handOut(next, p.from))
	}
	for _, p := range served {
		c.reply(p, pullReply{messages: batches[p]})
	}
	c.setAlarm()
}

// next puts redeliveries first, and they alone go beyond MaxHeld.
func (c *consumer) next() *pending {
	now := time.Now()
	for _, held := range c.pending {
		if !now.Before(held.dueAt) {
			return held
		}
	}
	fresh := c.undelivered()
	if fresh == nil || len(c.pending) >= c.MaxHeld {
		return nil
	}
	c.delivered = fresh.Sequence
	c.pending = append(c.pending, &pending{record: fresh})
	return c.pending[len(c.pending)-1]
}

func (c *consumer) undelivered() *record {
	for r := range c.stream.from(c.delivered+1, time.Now()) {
		if r.Subject == c.Subject {
			return r
		}
	}
	return nil
}

func (c *consumer) handOut(held *pending, to *process) store.Pulled {
	held.holder, held.dueAt = to, time.Now().Add(store.AckWait)
	held.deliveries++
	held.holders++
	handle := c.Name + " " + strconv.FormatUint(held.Sequence, 10)
	if c.offersToSend(held) {
		c.note(held.pushID, to.name, "is handed", handle, "delivery", strconv.Itoa(held.deliveries))
	}
	if c.offersToSend(held) && held.holders > 1 {
		c.noteTakeover(held.record)
	}
	return store.Pulled{Record: held.Record, Handle: handle, Redelivered: held.deliveries > 1, Last: c.undelivered() == nil}
}

// offersToSend reports whether the message is a push that its holder may send.
func (c *consumer) offersToSend(held *pending) bool {
	return held.pushID != "" && !strings.HasPrefix(c.Subject, store.SubjectTimer)
}

func (c *consumer) setAlarm() {
	if c.alarm != nil {
		c.alarm.Stop()
	}
	if len(c.pulls) == 0 || len(c.pending) == 0 {
		return
	}
	first := slices.MinFunc(c.pending, func(a, b *pending) int { return a.dueAt.Compare(b.dueAt) })
	c.alarm = c.after(time.Until(first.dueAt), c.serve)
}

func (c *consumer) find(sequence uint64) *pending {
	for _, held := range c.pending {
		if held.Sequence == sequence {
			return held
		}
	}
	return nil
}

func (c *consumer) ack(by *process, sequence uint64) {
	held := c.find(sequence)
	if held == nil {
		return
	}
	if held.pushID != "" {
		c.note(held.pushID, by.name, "acknowledges", c.Name, strconv.FormatUint(sequence, 10))
	}
	held.remove()
	c.pending = slices.DeleteFunc(c.pending, func(other *pending) bool { return other == held })
}

// extend comes too late for a message that already waits to be redelivered.
func (c *consumer) extend(sequence uint64) {
	now := time.Now()
	held := c.find(sequence)
	if held != nil && now.Before(held.dueAt) {
		held.dueAt = now.Add(store.AckWait)
	}
}

func (c *consumer) nak(sequence uint64, delay time.Duration) {
	held := c.find(sequence)
	if held != nil {
		held.holder, held.dueAt = nil, time.Now().Add(delay)
	}
}
