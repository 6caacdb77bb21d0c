package rig

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
)

// History reads the status stream from its start. It uses no consumer, so it
// works while a cluster is short of a node.
type History struct {
	daemon *Daemon
	stream jetstream.Stream // nil until it has answered
	read   uint64           // the last event's sequence
	events []bus.Event
	ended  map[string]bool
}

// History returns a reader that has read nothing yet.
func (d *Daemon) History() *History {
	return &History{daemon: d, ended: map[string]bool{}}
}

// All returns every event stored by now, in stream order.
func (h *History) All() []bus.Event {
	h.daemon.t.Helper()
	last := h.daemon.Stream(bus.StreamStatus).State.LastSeq
	untilNone(h.daemon.t, "the events to be read", func() int {
		h.catchUp()
		return int(last) - int(h.read)
	})
	return h.events
}

// WaitEnded waits until each of the pushes has a final event.
func (h *History) WaitEnded(ids ...string) {
	h.daemon.t.Helper()
	untilNone(h.daemon.t, "every push to end", func() (open int) {
		h.catchUp()
		for _, id := range ids {
			if !h.ended[id] {
				open++
			}
		}
		return open
	})
}

// catchUp reads until the stream has no more, or does not answer. Its callers
// ask again in either case.
func (h *History) catchUp() {
	h.daemon.t.Helper()
	for {
		msg, err := h.next()
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return
		}
		if err != nil {
			h.stream = nil // it may have been deleted
			return
		}
		var event bus.Event
		Must(h.daemon.t, json.Unmarshal(msg.Data, &event))
		h.read = msg.Sequence
		h.events = append(h.events, event)
		if event.Final {
			h.ended[event.ID] = true
		}
	}
}

func (h *History) next() (*jetstream.RawStreamMsg, error) {
	ctx, cancel := context.WithTimeout(h.daemon.t.Context(), 2*time.Second)
	defer cancel()
	if h.stream == nil {
		stream, err := h.daemon.JetStream().Stream(ctx, bus.StreamStatus)
		if err != nil {
			return nil, err
		}
		h.stream = stream
	}
	return h.stream.GetMsg(ctx, h.read+1, jetstream.WithGetMsgSubject(">"))
}
