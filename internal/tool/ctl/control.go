package ctl

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/user"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/control"
)

// controlCommands see and steer the running instances.
type controlCommands struct {
	Accounts accountsCommand `cmd:"" help:"Show each account's links, rates, backlog and last error, on every instance."`
	Pause    pauseCommand    `cmd:"" help:"Stop every instance from sending through an account, until it is resumed."`
	Resume   resumeCommand   `cmd:"" help:"Let a paused account send again."`
	Reload   reloadCommand   `cmd:"" help:"Have every instance read its settings file, secret files and certificates again."`
}

func onControl(run *invocation, command func(context.Context, control.Client) error) error {
	ctx, cancel := context.WithTimeout(run.ctx, 20*time.Second)
	defer cancel()
	return run.onBus(func(on busLink) error { return command(ctx, control.Client{Conn: on.conn, Store: on.store}) })
}

// unanswered is nil if no instance was silent.
func unanswered(silent []string, consequence string) error {
	if len(silent) == 0 {
		return nil
	}
	return &exitError{exitUndecided, "no answer from " + strings.Join(silent, ", ") + "; " + consequence}
}

type pauseCommand struct {
	Account string `arg:"" help:"The account. Without PUSHD_SMSCS it is called default."`
}

func (c *pauseCommand) Run(run *invocation) error { return setPaused(run, c.Account, true) }

type resumeCommand pauseCommand

func (c *resumeCommand) Run(run *invocation) error { return setPaused(run, c.Account, false) }

func setPaused(run *invocation, account string, paused bool) error {
	return onControl(run, func(ctx context.Context, client control.Client) error {
		change, err := client.SetPaused(ctx, account, paused, operatorName())
		if err != nil {
			return err
		}
		var line string
		switch {
		case paused && change.Changed:
			line = "is paused. Its pushes wait, or go through an equal account or its fallback."
		case paused:
			line = "was paused already."
		case change.Changed:
			line = "is resumed."
		default:
			line = "was not paused."
		}
		show(run.printer, change, change.Account+" "+line)
		return unanswered(change.Silent, "an instance obeys with its next heartbeat, unless it is a version without pauses")
	})
}

// operatorName is for the log. Nothing checks it, since the bus has admitted the caller.
func operatorName() string {
	name := "pushctl"
	current, err := user.Current()
	if err == nil {
		name = current.Username
	}
	return cmp.Or(os.Getenv("SUDO_USER"), name) + "@" + control.Host()
}

type reloadCommand struct {
	Local bool `help:"Only the instances on this machine."`
}

func (c *reloadCommand) Run(run *invocation) error {
	host := ""
	if c.Local {
		host = control.Host()
	}
	return onControl(run, func(ctx context.Context, client control.Client) error {
		results, silent, err := client.Reload(ctx, host)
		if err != nil {
			return err
		}
		if len(results)+len(silent) == 0 {
			return fmt.Errorf("no instance runs on %s", host)
		}
		refused := 0
		for _, result := range results {
			show(run.printer, result, describeReload(result)...)
			refused += min(len(result.Problems), 1)
		}
		err = unanswered(silent, "its log says whether it has reloaded")
		if refused > 0 && err != nil {
			return &exitError{exitFailure, err.Error()}
		}
		if refused > 0 {
			return &exitError{code: exitFailure}
		}
		return err
	})
}

func describeReload(r control.Reloaded) []string {
	heading := "reloaded"
	switch {
	case len(r.Problems) > 0:
		heading = "not reloaded, and nothing has changed"
	case len(r.Changed) == 0:
		heading = "reloaded, and nothing has changed"
	}
	lines := []string{r.Instance + ": " + heading}
	for _, problem := range r.Problems {
		lines = append(lines, "  "+problem)
	}
	for _, part := range []struct {
		label string
		names []string
	}{
		{"Changed", r.Changed}, {"New accounts", r.Added}, {"Removed accounts", r.Removed},
		{"Draining, and then binding again", r.Rebound}, {"Not changed until a restart", r.NeedsRestart},
	} {
		if len(part.names) > 0 {
			lines = append(lines, "  "+part.label+": "+strings.Join(part.names, ", "))
		}
	}
	for _, warning := range r.Warnings {
		lines = append(lines, "  Warning: "+warning)
	}
	if r.NoFile && len(r.Problems) == 0 {
		lines = append(lines, "  It has no PUSHD_ENV_FILE, so it read only its secret files and certificates.")
	}
	return lines
}
