package main

import (
	"context"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/daemon"
	"github.com/pushd/pushd/internal/tool/sandbox"
)

func run(settings config.Source, inSandbox bool, hangups <-chan os.Signal) error {
	cfg, warnings, err := settings.Load()
	if err != nil {
		printWarnings(warnings)
		return err
	}
	level := new(slog.LevelVar)
	level.Set(cfg.LogLevel)
	if inSandbox && !cfg.IsSet("PUSHD_LOG_LEVEL") {
		level.Set(slog.LevelWarn) // the sandbox says the rest itself
	}
	log := newLogger(cfg.LogFormat, level)
	for _, warning := range warnings {
		log.Warn(warning)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if inSandbox {
		go onEach(ctx, hangups, func() { log.Warn("the sandbox does not reload; start it again to change a setting") })
		return sandbox.Run(ctx, cfg, log, os.Stdout)
	}
	d, err := daemon.Open(ctx, cfg, log)
	if err != nil {
		return err
	}
	d.AllowReload(settings.Load, warnings, level)
	go onEach(ctx, hangups, func() { d.Reload() }) // it logs its own outcome
	return d.Run(ctx)
}

func onEach(ctx context.Context, signals <-chan os.Signal, act func()) {
	for {
		select {
		case <-signals:
			act()
		case <-ctx.Done():
			return
		}
	}
}

func newLogger(format config.LogFormat, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if format == config.LogJSON {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}
