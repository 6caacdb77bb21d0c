package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/control"
	"github.com/pushd/pushd/internal/observe/logging"
)

// reloading is what a reload works with. The daemon's cfg stays as it was at the start.
type reloading struct {
	certificates *config.Certificates

	mu        sync.Mutex
	running   *config.Config
	load      func() (*config.Config, []string, error) // nil where reloading is not allowed
	level     *slog.LevelVar
	tolerated []string // the warnings that pushd started with
}

// AllowReload says how the settings and their warnings are read again, and which level
// the log follows. A reload is refused for any warning but those of the start.
func (d *Daemon) AllowReload(load func() (*config.Config, []string, error), warnings []string, level *slog.LevelVar) {
	d.reloading.mu.Lock()
	defer d.reloading.mu.Unlock()
	d.reloading.load, d.reloading.level, d.reloading.tolerated = load, level, warnings
}

// Reload reads the settings again, and logs what came of it. It changes either all that
// can change without a restart, or nothing. It does not wait for accounts to rebind.
func (d *Daemon) Reload() control.Reloaded {
	d.reloading.mu.Lock()
	defer d.reloading.mu.Unlock()
	result := control.Reloaded{Instance: d.core.Roster.Name, NoFile: d.cfg.EnvFile == ""}
	next, changes, err := d.prepareReload(&result)
	for _, warning := range result.Warnings {
		d.log.Warn("a setting is in doubt", "why", logging.Verbatim(warning))
	}
	if err != nil {
		result.Problems = strings.Split(err.Error(), "\n")
		d.metrics.Reloaded(false)
		d.log.Error("the settings were not reloaded, and nothing has changed", "count", logging.Count(len(result.Problems)), "problems", logging.Verbatim(strings.Join(result.Problems, "; ")))
		return result
	}
	d.apply(next, changes)
	d.metrics.Reloaded(true)
	result.Changed, result.NeedsRestart = changes.Applied, changes.NeedRestart
	result.Added, result.Removed, result.Rebound = changes.Added, changes.Removed, changes.Rebound
	d.logReload(result)
	return result
}

func (d *Daemon) prepareReload(result *control.Reloaded) (*config.Config, config.Changes, error) {
	if d.reloading.load == nil {
		return nil, config.Changes{}, errors.New("the sandbox does not reload")
	}
	loaded, warnings, err := d.reloading.load()
	for _, warning := range warnings {
		if slices.ContainsFunc(d.reloading.tolerated, func(known string) bool { return config.SameWarning(known, warning) }) {
			result.Warnings = append(result.Warnings, warning)
		} else {
			err = errors.Join(err, errors.New(warning)) // a mistyped name would drop the setting that it was meant for
		}
	}
	if err != nil {
		return nil, config.Changes{}, err
	}
	if len(loaded.Accounts) == 0 {
		return nil, config.Changes{}, errors.New("PUSHD_SMSC_ADDR: is not set, so no account would be left")
	}
	next, changes, err := d.reloading.running.With(loaded)
	if err != nil || consumersNeeded(next) <= consumersNeeded(d.reloading.running) {
		return next, changes, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	err = d.backend.CheckConsumers(ctx, consumersNeeded(next))
	if err != nil {
		return nil, changes, fmt.Errorf("new routes need more consumers: %w", err)
	}
	return next, changes, nil
}

func (d *Daemon) apply(next *config.Config, changes config.Changes) {
	d.logHandler.SetSecrets(next.Secrets())
	d.reloading.level.Set(next.LogLevel)
	d.reloading.certificates.Renew(next)
	d.guard.Update(&next.HTTP)
	if d.smpp.server != nil {
		d.smpp.server.SetUsers(next.SMPP.Passwords)
	}
	if changes.Reroutes() {
		d.core.Reconfigure(next, d.newBearers(next, d.core.Checker()))
	}
	d.reloading.running = next
}

func (d *Daemon) logReload(result control.Reloaded) {
	var attributes []slog.Attr
	add := func(key string, names []string) {
		if len(names) > 0 {
			attributes = append(attributes, slog.String(key, strings.Join(names, ",")))
		}
	}
	add("added", result.Added)
	add("changed", result.Changed)
	add("rebinding", result.Rebound)
	add("removed", result.Removed)
	d.log.LogAttrs(context.Background(), slog.LevelInfo, "reloaded", attributes...)
	if len(result.NeedsRestart) > 0 {
		d.log.Warn("these settings change only with a restart", "count", logging.Count(len(result.NeedsRestart)), "settings", strings.Join(result.NeedsRestart, ","))
	}
}
