package backlog

import (
	"context"
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/embedded"
	"github.com/pushd/pushd/internal/jet/natsjs"
	"github.com/pushd/pushd/internal/jet/store"
)

type fixture struct {
	*Index
	t       *testing.T
	ctx     context.Context
	backend *natsjs.Backend
}

func open(t *testing.T) fixture {
	t.Helper()
	t.Parallel()
	quiet := slog.New(slog.DiscardHandler)
	server, err := embedded.Start(&config.Config{DataDir: t.TempDir(), NATS: config.NATS{Listen: "127.0.0.1:0"}}, quiet)
	must(t, err)
	t.Cleanup(server.Stop)
	conn, err := server.Connect()
	must(t, err)
	t.Cleanup(conn.Close)
	backend, err := natsjs.New(conn, "", quiet)
	must(t, err)
	must(t, backend.Setup(t.Context(), natsjs.Limits{FailedMaxAge: time.Hour}))
	return fixture{NewIndex(store.New(backend, quiet)), t, t.Context(), backend}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (f fixture) write(stream string, msg *nats.Msg) store.Record {
	f.t.Helper()
	result := f.store.Write(f.ctx, msg)[0]
	must(f.t, result.Err)
	record, _, err := f.store.At(f.ctx, stream, result.Sequence)
	must(f.t, err)
	return record
}

func (f fixture) publish(origin, id string) store.Record {
	f.t.Helper()
	return f.write(bus.StreamQueue, &nats.Msg{Subject: bus.SubjectSubmit, Header: nats.Header{bus.HeaderID: {id}, bus.HeaderOrigin: {origin}}})
}

// copied stores a copy of a push in a lane, and leaves the original in place.
func (f fixture) copied(original store.Record, attempts int) store.Record {
	f.t.Helper()
	j, err := queue.Read(original)
	must(f.t, err)
	j.Attempts = attempts
	msg, err := queue.Waiting(j.Original(), j.Progress, queue.Lane("uk", bus.Normal, false))
	must(f.t, err)
	return f.write(store.StreamWaiting, msg)
}

func (f fixture) remove(record store.Record) {
	f.t.Helper()
	must(f.t, f.store.Delete(f.ctx, queue.StreamOf(record), record.Sequence))
}

func (f fixture) expectAt(origin, id string, want ...store.Record) {
	f.t.Helper()
	entries, err := f.Find(f.ctx, origin, id)
	must(f.t, err)
	same := func(e Entry, r store.Record) bool {
		return e.Location == Location{queue.StreamOf(r), r.Subject, r.Sequence}
	}
	if !slices.EqualFunc(entries, want, same) {
		f.t.Errorf("%s of %q is found as %+v", id, origin, entries)
	}
}

func TestFindFollowsAPush(t *testing.T) {
	f := open(t)
	f.expectAt("", "n")
	at, others := f.publish("a", "n"), f.publish("b", "n")
	f.expectAt("", "n", at, others)
	for range 6 {
		next := f.copied(at, 0)
		f.expectAt("a", "n", next)
		f.remove(at)
		at = next
	}
	f.expectAt("", "n", at, others)
	f.remove(at)
	f.expectAt("a", "n")
}

func TestOfTwoCopiesExactlyOneIsSuperseded(t *testing.T) {
	f := open(t)
	original, alone := f.publish("a", "n"), f.publish("a", "n")
	first, further, stale := f.copied(original, 0), f.copied(original, 1), f.copied(original, 0)
	var deliveries []*store.Delivery
	for _, record := range []store.Record{original, alone, first, further, stale} {
		deliveries = append(deliveries, &store.Delivery{Record: record})
	}
	got, err := f.Superseded(f.ctx, deliveries)
	if want := []bool{true, false, true, false, true}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, want %v: %v", got, want, err)
	}
	f.expectAt("a", "n", further, alone)
}

func TestIndexStartsAfreshWithItsStream(t *testing.T) {
	f := open(t)
	f.publish("a", "first")
	f.expectAt("", "second", f.publish("a", "second"))
	must(t, f.backend.JetStream().DeleteStream(f.ctx, bus.StreamQueue))
	must(t, f.backend.Repair(f.ctx))
	f.expectAt("", "new", f.publish("a", "new"))
	f.expectAt("", "first")
}

func TestIndexDoesNotGrowWithPushesThatHaveGone(t *testing.T) {
	f := open(t)
	stays := f.publish("a", "stays")
	f.expectAt("", "stays", stays)
	for range 100_000 {
		f.queue.table.add(stays.Sequence, note{isPush: true})
	}
	must(t, f.queue.follow(f.ctx))
	if slots := len(f.queue.table.slots); slots != 1 {
		t.Errorf("it has %d slots for one push", slots)
	}
	f.expectAt("", "stays", stays)
}

func TestSearchAsksADaemonAndCanDoWithout(t *testing.T) {
	f := open(t)
	f.copied(f.publish("a", "n"), 0)
	search := func() Entry {
		entries, err := Search(f.ctx, f.store, bus.Filter{ID: "n"})
		if err != nil || len(entries) != 1 || entries[0].Route != "uk" {
			t.Fatalf("got %+v: %v", entries, err)
		}
		return entries[0]
	}
	scanned := search()
	stop, err := f.Listen()
	must(t, err)
	defer stop()
	if asked := search(); scanned.Job == nil || asked.Job != nil {
		t.Error("only a scan reads the push itself")
	}
}
