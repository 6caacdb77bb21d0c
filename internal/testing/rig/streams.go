package rig

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/natsjs"
	"github.com/pushd/pushd/internal/jet/store"
)

// JetStream returns the API on the daemon's bus.
func (d *Daemon) JetStream() jetstream.JetStream {
	d.t.Helper()
	js, err := jetstream.New(d.Conn)
	Must(d.t, err)
	return js
}

// Stream returns a stream's settings and counters, waiting out an election.
func (d *Daemon) Stream(name string) (info *jetstream.StreamInfo) {
	d.t.Helper()
	js := d.JetStream()
	Until(d.t, name+" to answer", func() bool {
		ctx, cancel := context.WithTimeout(d.t.Context(), 2*time.Second)
		defer cancel()
		if stream, err := js.Stream(ctx, name); err == nil {
			info = stream.CachedInfo()
		}
		return info != nil
	})
	return info
}

// WaitIdle waits until no push is queued, waiting or under way, after which
// nothing more can be sent.
func (d *Daemon) WaitIdle() {
	d.t.Helper()
	// In this order, since a push reaches its next place before it leaves the last.
	untilNone(d.t, "the queue to empty", func() int { return int(d.Stream(bus.StreamQueue).State.Msgs) })
	quiet := slog.New(slog.DiscardHandler)
	backend, err := natsjs.New(d.Conn, "", quiet)
	Must(d.t, err)
	reader := store.New(backend, quiet)
	untilNone(d.t, "the waiting pushes to leave", func() int {
		stored := int(d.Stream(store.StreamWaiting).State.Msgs)
		for record, err := range reader.Scan(d.t.Context(), store.StreamWaiting, store.Query{Subject: ">"}) {
			if err != nil {
				return stored + 1
			}
			if _, err := queue.Read(record); err == nil { // the others are receipts
				return stored + 1
			}
		}
		return 0
	})
}

// WaitFinal returns the events by id, once count pushes have a final one. It
// reads without a consumer, so it works while a cluster is short of a node.
func (d *Daemon) WaitFinal(count int) map[string][]bus.Event {
	d.t.Helper()
	events, ended := map[string][]bus.Event{}, map[string]bool{}
	var stream jetstream.Stream
	next := uint64(1)
	untilNone(d.t, "every push to end", func() int {
		for len(ended) < count {
			ctx, cancel := context.WithTimeout(d.t.Context(), 2*time.Second)
			var msg *jetstream.RawStreamMsg
			var err error
			if stream == nil {
				stream, err = d.JetStream().Stream(ctx, bus.StreamStatus)
			}
			if err == nil {
				msg, err = stream.GetMsg(ctx, next, jetstream.WithGetMsgSubject(">"))
			}
			if cancel(); err != nil {
				break
			}
			var event bus.Event
			Must(d.t, json.Unmarshal(msg.Data, &event))
			next, events[event.ID] = msg.Sequence+1, append(events[event.ID], event)
			if event.Final {
				ended[event.ID] = true
			}
		}
		return count - len(ended)
	})
	return events
}

// untilNone waits for a count to reach zero. [Timeout] starts afresh at each
// new low, so the size of a test does not decide whether it passes.
func untilNone(t testing.TB, what string, count func() int) {
	t.Helper()
	for lowest := count(); lowest > 0; {
		Until(t, fmt.Sprintf("%s (%d left)", what, lowest), func() bool {
			before := lowest
			lowest = min(lowest, count())
			return lowest < before
		})
		time.Sleep(50 * time.Millisecond) // asking costs the server more than a push does
	}
}
