package ctl

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/daemon"
	"github.com/pushd/pushd/internal/loop"
	"github.com/pushd/pushd/internal/tool/bench"
	"github.com/pushd/pushd/internal/tool/sandbox"
)

type benchCommand struct {
	Count    int           `default:"50000" help:"How many two-segment notifications to offer."`
	Rate     float64       `placeholder:"N" help:"Offer this many a second. Default: as fast as they are taken."`
	Delay    time.Duration `placeholder:"20ms" help:"How long the simulated SMSC takes to answer."`
	Timeout  time.Duration `default:"30s" help:"Silence after which the rest count as lost."`
	RealSMSC bool          `name:"real-smsc" help:"Load the daemon on the bus even though its SMSC is not simulated. Needs --to."`
	To       string        `type:"number" placeholder:"NUMBER" help:"The handset. Default: unassigned numbers."`
}

// Help is shown by kong.
func (*benchCommand) Help() string {
	return "It runs its own daemon and simulated SMSC, under the PUSHD_ settings. With --nats-url or PUSHD_NATS_URL it loads the daemon on that bus instead, which must be a sandbox unless --real-smsc is given."
}

func (c *benchCommand) Run(run *invocation) error {
	givenBus, err := run.settings.Lookup("PUSHD_NATS_URL")
	if err != nil {
		return err
	}
	onGivenBus := givenBus != ""
	switch {
	case c.RealSMSC && (c.To == "" || !onGivenBus):
		return usageError("--real-smsc needs --nats-url, and --to with a handset that may receive every push")
	case c.Delay != 0 && onGivenBus:
		return usageError("--delay applies to the benchmark's own SMSC; leave out --nats-url")
	case c.Rate < 0 || c.Delay < 0 || c.Timeout <= 0:
		return usageError("--rate, --delay and --timeout must be positive")
	}
	load, err := bench.NewRun(bench.Load{Count: c.Count, Rate: c.Rate, To: c.To})
	if err != nil {
		return usageError(err.Error())
	}
	if !onGivenBus {
		return c.runPrivately(run, load)
	}
	return run.onConn(func(conn *nats.Conn, _ string) error {
		if !c.RealSMSC && !sandbox.Serves(conn) {
			return usageError("the daemon on this bus is not a sandbox, so the load would go to a real SMSC; give --real-smsc and --to if that is meant")
		}
		if _, err := load.FollowEvents(conn); err != nil {
			return err
		}
		return c.measure(run, load, conn)
	})
}

func (c *benchCommand) runPrivately(run *invocation, load *bench.Run) error {
	cfg, err := accountFlags{}.load(run)
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "pushd-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	sink, err := load.StartSink("127.0.0.1:0", c.Delay)
	if err != nil {
		return err
	}
	defer sink.Close()

	log := slog.New(slog.NewTextHandler(run.errOut, &slog.HandlerOptions{Level: slog.LevelWarn}))
	if err := sandbox.Isolate(cfg, folder, sink.Addr(), log); err != nil {
		return err
	}
	cfg.NATS = config.NATS{Listen: "127.0.0.1:0", Domain: cfg.NATS.Domain}
	cfg.HTTP = config.HTTP{Addr: "127.0.0.1:0", MaxConnections: cfg.HTTP.MaxConnections, RequestMemory: cfg.HTTP.RequestMemory}
	d, err := daemon.Open(run.ctx, cfg, log)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(run.ctx)
	stopped := make(chan error, 1)
	go func() { stopped <- d.Run(ctx) }()

	account := cfg.Accounts[0]
	fmt.Fprintf(run.errOut, "A private daemon: %s, window %d, receipts %s, sync %s.\n", count(account.Binds, "bind"), account.Window, account.Receipts, cfg.Sync)
	conn, err := nats.Connect(d.NATSURL())
	if err == nil {
		err = c.measure(run, load, conn)
		conn.Close()
	}
	stop()
	return cmp.Or(err, <-stopped)
}

func (c *benchCommand) measure(run *invocation, load *bench.Run, conn *nats.Conn) error {
	ctx, stop := context.WithCancel(run.ctx)
	shown := make(chan struct{})
	go func() {
		defer close(shown)
		progress := func() { fmt.Fprintf(run.errOut, "\r%d of %d arrived", load.Arrived(), c.Count) }
		loop.Every(ctx, 500*time.Millisecond, progress)
		progress()
		fmt.Fprintln(run.errOut)
	}()
	err := load.OfferOnBus(ctx, conn)
	if err == nil {
		load.Wait(ctx, c.Timeout)
	}
	stop()
	<-shown
	if err = cmp.Or(err, run.ctx.Err()); err != nil {
		return err
	}
	r := load.Result()
	show(run.printer, r,
		fmt.Sprintf("Rate     %.0f pushes a second (%d in %.2f s)", r.PerSecond, r.Arrived, r.Seconds),
		fmt.Sprintf("Latency  p50 %.2f ms, p90 %.2f ms, p99 %.2f ms, max %.2f ms", r.Latency.P50, r.Latency.P90, r.Latency.P99, r.Latency.Max),
		fmt.Sprintf("Lost     %d", r.Lost),
		fmt.Sprintf("Repeats  %s", count(r.Repeats, "segment")))
	if r.Lost > 0 {
		return &exitError{code: exitFailure}
	}
	return nil
}
