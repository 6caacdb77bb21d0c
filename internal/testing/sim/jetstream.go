package sim

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
)

// workStreams are those whose messages go once they are acknowledged.
var workStreams = [...]string{bus.StreamQueue, store.StreamWaiting, store.StreamReceipts}

// jetStream is the server's streams and consumers. Its methods need the lock.
type jetStream struct {
	*world
	streams   []*stream
	consumers []*consumer

	replicaStuckAt, replicaStuckUntil time.Time
}

// newJetStream follows the stream settings in packages bus and natsjs.
func newJetStream(w *world) *jetStream {
	streams := []*stream{
		{name: bus.StreamQueue, prefix: bus.SubjectSubmit, duplicates: bus.DuplicateWindow},
		{name: bus.StreamStatus, prefix: bus.SubjectStatus, duplicates: bus.DuplicateWindow, unconditional: w.options.IgnoreConditions},
		{name: store.StreamWaiting, prefix: store.SubjectWaiting, duplicates: 3 * store.AckWait},
		{name: store.StreamReceipts, prefix: store.SubjectReceipts, duplicates: 3 * store.AckWait},
		{name: store.StreamTracking, prefix: store.SubjectTracking, onePerSubject: true},
		{name: store.StreamCancels, prefix: store.SubjectCancels, onePerSubject: true},
		{name: store.StreamFailed, prefix: store.SubjectFailed, onePerSubject: true},
	}
	for _, s := range streams {
		s.bySubject, s.byMsgID = map[string][]*record{}, map[string]*record{}
	}
	return &jetStream{world: w, streams: streams}
}

// named and capturing panic for what the core has no reason to ask for.
func (j *jetStream) named(name string) *stream {
	return j.streams[slices.IndexFunc(j.streams, func(s *stream) bool { return s.name == name })]
}

func (j *jetStream) capturing(subject string) *stream {
	return j.streams[slices.IndexFunc(j.streams, func(s *stream) bool { return strings.HasPrefix(subject, s.prefix) })]
}

func (j *jetStream) publish(by *process, msg *nats.Msg) store.Result {
	s := j.capturing(msg.Subject)
	r, isNew, err := s.add(msg)
	if err != nil {
		return store.Result{Err: err}
	}
	if isNew {
		j.observe(by, s, r)
	}
	return store.Result{Sequence: r.Sequence}
}

// observe notes a new record in the journal, and an event for the checker too.
func (j *jetStream) observe(by *process, s *stream, r *record) {
	switch s.name {
	case bus.StreamQueue, store.StreamWaiting:
		r.pushID, _ = queue.Identify(r.Record)
		if r.pushID != "" {
			j.note(r.pushID, by.name, "stores", r.Subject, strconv.FormatUint(r.Sequence, 10), r.Header.Get("Pushd-Progress"))
		}
	case store.StreamTracking:
		j.note(pushOfSMSCID(r.Subject), by.name, "stores", r.Subject, string(r.Data[:min(len(r.Data), 70)]))
	case bus.StreamStatus:
		var event bus.Event
		err := json.Unmarshal(r.Data, &event)
		if err != nil {
			j.complain("an event cannot be read: " + err.Error())
		}
		j.seen.Events = append(j.seen.Events, event)
		j.note(event.ID, by.name, "REPORTS", string(event.State), string(event.Reason), "attempt", strconv.Itoa(event.Attempt), "final", strconv.FormatBool(event.Final), event.Detail)
	}
}

// wake lets the consumers hand out what is new.
func (j *jetStream) wake() {
	for _, c := range j.consumers {
		if c.servedAt != len(c.stream.records) {
			c.serve()
		}
	}
}

// replicaTime returns the time up to which the server that answers a direct read
// has the stream.
func (j *jetStream) replicaTime(stream string) time.Time {
	now := time.Now()
	d := j.dice("replica", stream)
	switch server := d.below(3); {
	case server == 0:
		return now
	case server == 1 && now.Before(j.replicaStuckUntil):
		return j.replicaStuckAt
	}
	return now.Add(-d.between(0, j.replicaLag))
}

func (j *jetStream) consumer(name string) (*consumer, error) {
	for _, c := range j.consumers {
		if c.Name == name {
			return c, nil
		}
	}
	return nil, fmt.Errorf("consumer %s: %w", name, store.ErrMissing)
}

func (j *jetStream) ensureConsumer(config store.ConsumerConfig) *consumer {
	c, err := j.consumer(config.Name)
	if errors.Is(err, store.ErrMissing) {
		c = &consumer{world: j.world, stream: j.named(config.Stream), created: time.Now()}
		j.consumers = append(j.consumers, c)
	}
	c.ConsumerConfig = config
	return c
}

// answer applies an acknowledgement of some kind to messages of one consumer. A
// handle names the consumer, so it also reaches one that was made anew.
func (j *jetStream) answer(handles []string, apply func(c *consumer, sequence uint64)) error {
	c, err := j.consumer(consumerIn(handles[0]))
	if err != nil {
		return err
	}
	defer c.serve()
	for _, handle := range handles {
		sequence, err := strconv.ParseUint(strings.TrimPrefix(handle, c.Name+" "), 10, 64)
		if err != nil {
			return err
		}
		apply(c, sequence)
	}
	return nil
}

func consumerIn(handle string) string {
	name, _, _ := strings.Cut(handle, " ")
	return name
}

func (j *jetStream) deleteConsumers() {
	for _, c := range j.consumers {
		for len(c.pulls) > 0 {
			c.end(c.pulls[0], errConsumerDeleted)
		}
		for _, held := range c.pending {
			if c.offersToSend(held) {
				j.heldAtDeletion[held.pushID] = held.holder
			}
		}
	}
	j.consumers = nil
}

func (j *jetStream) redeliverHeldBy(p *process) {
	for _, c := range j.consumers {
		for _, held := range c.pending {
			if held.holder == p {
				held.dueAt = time.Now()
			}
		}
		c.serve()
	}
}
