package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/kannel"
	"github.com/pushd/pushd/internal/tool/bench"
	"github.com/pushd/pushd/smpp/smpptest"
)

const (
	window      = 100
	connections = 128
	patience    = 90 * time.Second // Kannel waits 10 s between tries to bind
)

// trial is one load on a newly started gateway.
type trial struct {
	name  string
	count int
	rate  float64
	delay time.Duration // of the SMSC's answers
	// backlog offers everything with the SMSC down.
	backlog bool
	// once is for a trial that takes minutes.
	once bool

	kannel bool
	// The rest is for pushd.
	sendsms, listener, inTurn, receipts, syncAlways, replicated, history bool
	binds                                                                int
}

type outcome struct {
	bench.Result
	peakMiB   float64
	windowUse float64
	// historyLag is from the last event until the history has it.
	historyLag time.Duration
}

func (t trial) run(ctx context.Context, programs string) (outcome, error) {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Minute)
	defer cancel()
	load, err := bench.NewRun(bench.Load{Count: t.count, Rate: t.rate})
	if err != nil {
		return outcome{}, err
	}
	sink, err := load.StartSink("127.0.0.1:0", t.delay)
	if err != nil {
		return outcome{}, err
	}
	defer sink.Close()
	g, err := t.start(ctx, programs, sink.Addr())
	if err != nil {
		return outcome{}, err
	}
	defer g.close()
	if err := sink.Wait(ctx, func(s smpptest.Stats) bool { return s.Bound == max(t.binds, 1) }); err != nil {
		return outcome{}, err
	}

	if t.backlog {
		sink.Close()
	}
	began := time.Now()
	if err := t.offer(ctx, load, g); err != nil {
		return outcome{}, err
	}
	if t.backlog {
		if sink, err = t.reopen(ctx, load, g, sink.Addr()); err != nil {
			return outcome{}, err
		}
		defer sink.Close()
	}
	load.Wait(ctx, patience)
	o := outcome{Result: load.Result()}
	if o.Arrived != t.count || o.Repeats > 0 {
		return o, fmt.Errorf("%d of %d arrived, and %d segments were repeated", o.Arrived, t.count, o.Repeats)
	}
	if t.receipts {
		if err := awaitDelivered(ctx, g, t.count); err != nil {
			return o, err
		}
		o.PerSecond = float64(t.count) / time.Since(began).Seconds()
	}
	if t.history {
		o.historyLag, err = awaitHistory(ctx, g, t)
		if err != nil {
			return o, err
		}
	}
	if t.delay > 0 {
		roundTrip, err := measureRoundTrip(ctx, sink.Addr())
		if err != nil {
			return o, err
		}
		o.windowUse = 100 * 2 * o.PerSecond * roundTrip.Seconds() / float64(window*max(t.binds, 1))
	}
	o.peakMiB, err = peakMemory(g.pids)
	return o, err
}

func (t trial) offer(ctx context.Context, load *bench.Run, g *gateway) error {
	gateway := bench.Gateway{Addr: g.httpAddr, User: kannel.User, Password: kannel.Password, Connections: connections}
	switch {
	case t.kannel || t.sendsms:
		return load.OfferBySendSMS(ctx, gateway)
	case t.listener:
		gateway.Addr = g.smppAddr
		return load.OfferBySMPP(ctx, gateway, t.inTurn)
	}
	return load.OfferOnBus(ctx, g.conn)
}

// reopen brings the SMSC back once the gateway has put its whole backlog to wait.
func (t trial) reopen(ctx context.Context, load *bench.Run, g *gateway, addr string) (*smpptest.Server, error) {
	if !t.kannel {
		if err := awaitStream(ctx, g.conn, bus.StreamQueue, func(s jetstream.StreamState) bool { return s.Msgs == 0 }); err != nil {
			return nil, err
		}
	}
	return load.StartSink(addr, t.delay)
}

// awaitDelivered returns once each push's second event is stored, and fails
// unless those are all delivered.
func awaitDelivered(ctx context.Context, g *gateway, count int) error {
	err := awaitStream(ctx, g.conn, bus.StreamStatus, func(s jetstream.StreamState) bool { return s.LastSeq >= uint64(2*count) })
	if err != nil {
		return err
	}
	delivered, err := g.metric(ctx, `pushd_pushes_total{reason="",state="delivered",type="M-Notification.ind"}`)
	if delivered != float64(count) {
		return cmp.Or(err, fmt.Errorf("%.0f of %d were delivered", delivered, count))
	}
	return nil
}

func awaitStream(ctx context.Context, conn *nats.Conn, name string, done func(jetstream.StreamState) bool) error {
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	for ; ; time.Sleep(20 * time.Millisecond) {
		stream, err := js.Stream(ctx, name)
		if err != nil || done(stream.CachedInfo().State) {
			return err
		}
	}
}
