// Command pushd tells phones that they have an MMS: it takes encoded PDUs from
// NATS and submits them to an SMSC as WAP pushes.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/daemon"
	"github.com/pushd/pushd/internal/tool/printable"
	"github.com/pushd/pushd/internal/tool/sandbox"
	"github.com/pushd/pushd/internal/version"
)

var errNoSMSC = errors.New("no SMSC is set. Either:\n" +
	"set PUSHD_SMSC_ADDR (with PUSHD_SMSC_SYSTEM_ID and PUSHD_SMSC_PASSWORD) to send through a real one, or\n" +
	"run with --sandbox to try pushd against a simulated SMSC and handset")

func main() {
	flags := flag.NewFlagSet("pushd", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	inSandbox := flags.Bool("sandbox", false, "")
	checkOnly := flags.Bool("check", false, "")
	healthOnly := flags.Bool("health", false, "")
	showVersion := flags.Bool("version", false, "")
	switch err := flags.Parse(os.Args[1:]); {
	case errors.Is(err, flag.ErrHelp):
		printHelp(os.Stdout)
	case err != nil:
		exit(2, fmt.Errorf("%w; see --help", err))
	case flags.NArg() > 0:
		exit(2, fmt.Errorf("unexpected argument %q; see --help", flags.Arg(0)))
	case *showVersion:
		fmt.Println("pushd", version.String())
	case *healthOnly:
		if err := checkHealth(); err != nil {
			exit(1, err)
		}
	default:
		if err := run(*inSandbox, *checkOnly); err != nil {
			exit(1, err)
		}
	}
}

func exit(code int, err error) {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(os.Stderr, "pushd:", printable.Line(line))
	}
	os.Exit(code)
}

func run(inSandbox, checkOnly bool) error {
	cfg, warnings, err := config.Load()
	if err == nil && len(cfg.Accounts) == 0 && !inSandbox {
		err = errNoSMSC
	}
	if err != nil || checkOnly {
		for _, warning := range warnings {
			fmt.Fprintln(os.Stderr, "pushd: warning:", warning)
		}
		if err == nil {
			fmt.Println("The settings are valid.")
		}
		return err
	}
	log := newLogger(cfg, inSandbox)
	for _, warning := range warnings {
		log.Warn(warning)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if inSandbox {
		return sandbox.Run(ctx, cfg, log, os.Stdout)
	}
	d, err := daemon.Open(ctx, cfg, log)
	if err != nil {
		return err
	}
	return d.Run(ctx)
}

func newLogger(cfg *config.Config, inSandbox bool) *slog.Logger {
	options := &slog.HandlerOptions{Level: cfg.LogLevel}
	if inSandbox && os.Getenv("PUSHD_LOG_LEVEL") == "" {
		options.Level = slog.LevelWarn // the sandbox says the rest itself
	}
	if cfg.LogFormat == config.LogJSON {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}
