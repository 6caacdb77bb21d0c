package store

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
)

const testLane = SubjectLane + "uk.normal"

var testLimits = Limits{Limits: bus.Limits{QueueMaxBytes: 64 << 10}, FailedMaxAge: time.Hour}

// open returns a store on a server of its own, and a context that bounds the test.
func open(t *testing.T) (context.Context, *Store) {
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
	conn, err := nats.Connect("", nats.InProcessServer(ns), nats.Timeout(time.Minute))
	must(t, err)
	t.Cleanup(conn.Close)
	s, err := New(conn, slog.New(slog.DiscardHandler))
	must(t, err)
	must(t, s.Setup(ctx, testLimits))
	return ctx, s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fill(ctx context.Context, t *testing.T, s *Store, subject string, count, size int) {
	t.Helper()
	msgs := make([]*nats.Msg, count)
	for i := range msgs {
		msgs[i] = &nats.Msg{Subject: subject, Data: make([]byte, size)}
	}
	if !s.Write(ctx, msgs...) {
		t.Fatal("nothing was stored")
	}
}

func wantStored(ctx context.Context, t *testing.T, s *Store, stream string, want uint64) {
	t.Helper()
	state, err := s.State(ctx, stream)
	if err != nil || state.Msgs != want {
		t.Errorf("%s holds %d messages, want %d: %v", stream, state.Msgs, want, err)
	}
}
