package dispatch

import (
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/bearer/smsc"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/embedded"
	"github.com/pushd/pushd/internal/jet/natsjs"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestALongLaneIsLookedAtInParts(t *testing.T) {
	t.Parallel()
	const pushes = 2*cheapLook + 1
	for _, c := range []struct {
		name     string
		routed   route.Set // when the pushes were stored
		expiring bool
		want     []uint64 // how many it has seen after each look
	}{
		{"nothing has to leave", route.Only(0), false, []uint64{cheapLook, 2 * cheapLook, pushes}},
		{"a push that this instance stored has expired", route.Only(0), true, []uint64{pushes}},
		{"the route has changed", route.Only(1), false, []uint64{pushes}},
	} {
		l := laneWithoutLink(t, pushes)
		l.route = c.routed
		if c.expiring {
			l.expiries.note(l.subject, time.Now())
		}
		var seen []uint64
		for range c.want {
			must(t, l.look(t.Context()))
			seen = append(seen, l.next-1)
		}
		if !slices.Equal(seen, c.want) {
			t.Errorf("when %s, it has seen %v, want %v", c.name, seen, c.want)
		}
	}
}

// laneWithoutLink holds pushes that were stored before the start, and have a day to live.
func laneWithoutLink(t *testing.T, pushes int) *lane {
	t.Helper()
	quiet := slog.New(slog.DiscardHandler)
	s, subject := openStore(t, quiet), queue.Lane("a", bus.Normal, false)
	report := fixture.Octets("8C86 8D90 8B 'm' 00 97 '1/TYPE=PLMN' 00 85 04 695735A5 9581")
	msgs := make([]*nats.Msg, pushes)
	for i := range msgs {
		published := &nats.Msg{Subject: bus.SubjectSubmit, Header: nats.Header{bus.HeaderTo: {"+447700900123"}}, Data: report}
		j := queue.Published(store.Record{Msg: published, Sequence: uint64(i + 1), Time: time.Now()})
		var err error
		msgs[i], err = queue.Waiting(j.Original(), j.Progress, subject)
		must(t, err)
	}
	for _, result := range s.Write(t.Context(), msgs...) {
		must(t, result.Err)
	}
	must(t, s.LimitWaiting(t.Context(), 1<<30))

	cfg := &config.Config{DefaultExpiry: 24 * time.Hour, Accounts: []*config.Account{{Name: "a"}, {Name: "b", Prefixes: []string{"+1"}}}}
	checker := admit.Checker{Config: cfg, Bearers: []bearer.Bearer{smsc.New(cfg.Accounts[0], 2, nil, quiet), smsc.New(cfg.Accounts[1], 2, nil, quiet)}}
	return &lane{Routing: New(Parts{Store: s}, checker).Routing(), subject: subject}
}

func openStore(t *testing.T, log *slog.Logger) *store.Store {
	t.Helper()
	server, err := embedded.Start(&config.Config{DataDir: t.TempDir(), NATS: config.NATS{Listen: "127.0.0.1:0"}}, log)
	must(t, err)
	t.Cleanup(server.Stop)
	conn, err := server.Connect()
	must(t, err)
	t.Cleanup(conn.Close)
	backend, err := natsjs.New(conn, "", log)
	must(t, err)
	must(t, backend.Setup(t.Context(), natsjs.Limits{FailedMaxAge: time.Hour}))
	return store.New(backend, log)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
