//go:build unix

package historydb_test

import (
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/natsjs"
	"github.com/pushd/pushd/internal/testing/rig"
)

// testBus is a NATS server with the status stream, and the smallest max_payload that pushd takes.
type testBus struct {
	tb      testing.TB
	conn    *nats.Conn
	backend *natsjs.Backend
	clock   time.Time
	pushes  int
}

func startBus(t testing.TB) *testBus {
	ns, err := server.NewServer(&server.Options{DontListen: true, NoSigs: true, JetStream: true, StoreDir: t.TempDir(), JetStreamMaxStore: 1 << 50, MaxPayload: 256 << 10})
	rig.Must(t, err)
	ns.Start()
	t.Cleanup(func() {
		ns.Shutdown()
		ns.WaitForShutdown()
	})
	conn, err := nats.Connect("", nats.InProcessServer(ns), nats.Timeout(rig.Timeout))
	rig.Must(t, err)
	t.Cleanup(conn.Close)
	backend, err := natsjs.New(conn, "", slog.New(slog.DiscardHandler))
	rig.Must(t, err)
	b := &testBus{tb: t, conn: conn, backend: backend}
	b.createStream()
	return b
}

func (b *testBus) createStream() {
	rig.Must(b.tb, bus.EnsureStreams(rig.Context(b.tb), b.backend.JetStream(), bus.Limits{}))
}

// next is the submitted event of a push that is published now.
func (b *testBus) next() bus.Event {
	b.pushes++
	b.clock = slices.MaxFunc([]time.Time{time.Now().Round(0), b.clock.Add(time.Microsecond)}, time.Time.Compare)
	return numbered(b.pushes, b.clock)
}

// keyed is an event as the daemon stores it. The time of a publish stands in for its sequence.
func keyed(e bus.Event) *nats.Msg {
	msg := e.Msg()
	msg.Header = nats.Header{"Pushd-Push": {string(job.NewKey(uint64(e.Published.Nanosecond()%1e6/1e3), e.Published))}}
	return msg
}

func (b *testBus) store(events ...bus.Event) {
	b.tb.Helper()
	msgs := make([]*nats.Msg, len(events))
	for i, e := range events {
		msgs[i] = keyed(e)
	}
	b.publish(msgs...)
}

func (b *testBus) publish(msgs ...*nats.Msg) {
	b.tb.Helper()
	for chunk := range slices.Chunk(msgs, 1000) {
		var last jetstream.PubAckFuture
		for _, msg := range chunk {
			var err error
			last, err = b.backend.JetStream().PublishMsgAsync(msg)
			rig.Must(b.tb, err)
		}
		select {
		case <-last.Ok():
		case err := <-last.Err():
			b.tb.Fatal(err)
		}
	}
}

// deliver stores both events of some new pushes, and returns the first of each.
func (b *testBus) deliver(count int) (submitted []bus.Event) {
	b.tb.Helper()
	var verdicts []bus.Event
	for range count {
		e := b.next()
		submitted, verdicts = append(submitted, e), append(verdicts, ended(e, bus.Delivered, ""))
	}
	b.store(slices.Concat(submitted, verdicts)...)
	return submitted
}

func (b *testBus) evictAllBut(keep uint64) {
	stream, err := b.backend.JetStream().Stream(rig.Context(b.tb), bus.StreamStatus)
	rig.Must(b.tb, err)
	rig.Must(b.tb, stream.Purge(rig.Context(b.tb), jetstream.WithPurgeKeep(keep)))
}
