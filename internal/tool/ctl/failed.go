package ctl

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/jet/store"
)

// failureFilter is the flags that pick kept pushes.
type failureFilter struct {
	Origin string        `placeholder:"NAME" help:"Only this publisher's pushes."`
	State  string        `enum:",rejected,failed,expired" default:"" placeholder:"STATE" help:"Only those that are rejected, failed or expired."`
	Reason string        `placeholder:"REASON" help:"Only those with this reason, such as no_route or refused."`
	Since  time.Duration `placeholder:"1h" help:"Only those that ended within this time."`
}

func (f failureFilter) find(ctx context.Context, s *store.Store, id string) ([]report.Failure, error) {
	failures, err := report.Failures(ctx, s, f.Origin, id)
	return slices.DeleteFunc(failures, func(failure report.Failure) bool {
		event := failure.Event
		differs := f.State != "" && f.State != string(event.State) || f.Reason != "" && f.Reason != string(event.Reason)
		return differs || f.Since > 0 && time.Since(event.Time) > f.Since
	}), err
}

type failedCommand struct {
	Filter failureFilter `embed:""`
}

// failedLine is a kept push: its event, and its body in base64.
type failedLine struct {
	bus.Event
	Body []byte `json:"body"`
}

func (c *failedCommand) Run(run *invocation) error {
	return run.onBus(func(on busLink) error {
		failures, err := c.Filter.find(run.ctx, on.store, "")
		if err == nil && len(failures) == 0 {
			run.say("No rejected or failed push is kept, and no expired one.")
		}
		for _, failure := range failures {
			if run.json {
				show(run.printer, failedLine{failure.Event, failure.Push.Body})
			} else {
				run.event(failure.Event)
			}
		}
		return err
	})
}

type replayCommand struct {
	IDs     []string      `arg:"" optional:"" name:"id" help:"The pushes' ids."`
	All     bool          `help:"Every kept push that the other flags select."`
	Filter  failureFilter `embed:""`
	To      string        `type:"number" placeholder:"NUMBER" help:"Send it to this handset instead."`
	Account string        `placeholder:"NAME" help:"Force one of PUSHD_SMSCS."`
	Expires moment        `placeholder:"TIME" help:"A new expiry: an RFC 3339 time, or a wait from now. Default: its own, or a day from now if that has run out."`
}

// replayLine names a push that is in the queue again.
type replayLine struct {
	ID     string `json:"id"`
	Origin string `json:"origin"`
}

func (c *replayCommand) Run(run *invocation) error {
	switch {
	case c.All == (len(c.IDs) > 0) || slices.Contains(c.IDs, ""):
		return usageError("give the ids to replay, or --all")
	case c.To != "" && len(c.IDs) != 1:
		return usageError("--to needs exactly one id: it would send other people's notifications to that handset")
	case !time.Time(c.Expires).IsZero() && time.Until(time.Time(c.Expires)) <= 0:
		return usageError("--expires has passed, so the push would expire at once")
	case c.All:
		c.IDs = []string{""}
	}
	return run.onBus(func(on busLink) error {
		var chosen []report.Failure
		for _, id := range c.IDs {
			failures, err := c.Filter.find(run.ctx, on.store, id)
			switch {
			case err != nil:
				return err
			case len(failures) == 0:
				return &exitError{exitFailure, "no kept push matches " + cmp.Or(id, "the flags") + "; pushctl failed lists them"}
			case !c.All && hasSeveralOrigins(failures):
				return usageError("several publishers use the id " + id + "; pick one with --origin")
			case c.To != "" && len(failures) > 1:
				return usageError(fmt.Sprintf("--to needs exactly one push, and %d kept pushes have the id %s", len(failures), id))
			}
			chosen = append(chosen, failures...)
		}
		for _, failure := range chosen {
			if err := failure.Replay(run.ctx, on.store, c.replacements()); err != nil {
				return err
			}
			show(run.printer, replayLine{failure.Event.ID, failure.Event.Origin}, "replayed "+failure.Event.ID)
		}
		return nil
	})
}

func hasSeveralOrigins(failures []report.Failure) bool {
	return slices.ContainsFunc(failures, func(f report.Failure) bool { return f.Event.Origin != failures[0].Event.Origin })
}

func (c *replayCommand) replacements() map[string]string {
	headers := map[string]string{bus.HeaderTo: c.To, bus.HeaderSMSC: c.Account}
	if expires := time.Time(c.Expires); !expires.IsZero() {
		headers[bus.HeaderExpires] = expires.Format(time.RFC3339Nano)
	}
	maps.DeleteFunc(headers, func(_, value string) bool { return value == "" })
	return headers
}
