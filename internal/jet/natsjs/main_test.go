package natsjs

import (
	"context"
	"log/slog"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

const testLane = store.SubjectLane + "uk.normal"

var testLimits = Limits{Limits: bus.Limits{QueueMaxBytes: 64 << 10}, FailedMaxAge: time.Hour}

// fixture is a store on a server of its own.
type fixture struct {
	*store.Store
	t       *testing.T
	ctx     context.Context // bounds the test
	server  *server.Server
	backend *Backend
}

func open(t *testing.T) fixture {
	t.Helper()
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
	t.Cleanup(cancel)
	ns, err := server.NewServer(&server.Options{DontListen: true, NoSigs: true, JetStream: true, StoreDir: t.TempDir(), JetStreamMaxStore: 1 << 50})
	must(t, err)
	ns.Start()
	t.Cleanup(func() {
		ns.Shutdown()
		ns.WaitForShutdown()
	})
	conn, err := nats.Connect("", nats.InProcessServer(ns), nats.Timeout(time.Minute), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	must(t, err)
	t.Cleanup(conn.Close)
	quiet := slog.New(slog.DiscardHandler)
	backend, err := New(conn, "", quiet)
	must(t, err)
	must(t, backend.Setup(ctx, testLimits))
	return fixture{store.New(backend, quiet), t, ctx, ns, backend}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (f fixture) fill(subject string, count, size int) {
	f.t.Helper()
	msgs := make([]*nats.Msg, count)
	for i := range msgs {
		msgs[i] = &nats.Msg{Subject: subject, Data: make([]byte, size)}
	}
	for _, result := range f.Write(f.ctx, msgs...) {
		must(f.t, result.Err)
	}
}

func (f fixture) wantStored(stream string, want uint64) {
	f.t.Helper()
	state, err := f.State(f.ctx, stream)
	if err != nil || state.Msgs != want {
		f.t.Errorf("%s holds %d messages, want %d: %v", stream, state.Msgs, want, err)
	}
}

// consume reads the test's lane, and returns a function that waits for the next
// delivery.
func (f fixture) consume() (next func() *store.Delivery) {
	feed := store.Feed{Stream: store.StreamWaiting, Subject: testLane, Prefetch: 8}
	deliveries := make(chan *store.Delivery, 1000)
	var group sync.WaitGroup
	f.t.Cleanup(group.Wait)
	group.Go(func() {
		f.Consume(f.ctx, feed, func(batch []*store.Delivery) {
			for _, d := range batch {
				deliveries <- d
			}
		})
	})
	return func() *store.Delivery {
		f.t.Helper()
		select {
		case d := <-deliveries:
			return d
		case <-f.ctx.Done():
			f.t.Fatal("no delivery came")
			return nil
		}
	}
}
