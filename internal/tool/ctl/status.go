package ctl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/number"
)

// selection is the flags that pick pushes.
type selection struct {
	ID     string `arg:"" optional:"" help:"The push's id."`
	To     string `placeholder:"NUMBER" help:"Only pushes to this handset."`
	Origin string `placeholder:"NAME" help:"Only this publisher's pushes."`
}

func (s selection) filter() bus.Filter { return bus.Filter{ID: s.ID, To: s.To, Origin: s.Origin} }

// waiting takes the handset's number in any form.
func (s selection) waiting(ctx context.Context, from *store.Store) ([]backlog.Entry, error) {
	if s.ID != "" || s.To == "" {
		return backlog.Search(ctx, from, s.filter())
	}
	return backlog.Select(ctx, from, bus.Filter{Origin: s.Origin}, func(entry backlog.Entry) bool { return historydb.SameHandset(entry.To, s.To) })
}

// events reads the bus under each form of the number that a waiting push has, too.
func (s selection) events(ctx context.Context, client *bus.Client, waiting []backlog.Entry) (events []bus.Event, err error) {
	filters := []bus.Filter{s.filter()}
	for _, entry := range waiting {
		if !slices.ContainsFunc(filters, func(f bus.Filter) bool { return f.Selects(entry.Origin, entry.ID, entry.To) }) {
			filters = append(filters, bus.Filter{Origin: s.Origin, To: entry.To})
		}
	}
	for _, filter := range filters {
		found, err := client.History(ctx, filter)
		events = merged(found, events)
		if err != nil {
			return events, err
		}
	}
	return events, nil
}

type statusCommand struct {
	Selection selection     `embed:""`
	Timeout   time.Duration `default:"1m" help:"How long to search."`
}

// waitingLine is a push that is still in a queue, beside the events.
type waitingLine struct {
	State string `json:"state"`
	backlog.Entry
}

func (c *statusCommand) Run(run *invocation) error {
	if c.Selection.ID == "" && c.Selection.To == "" {
		return usageError("give a push's id, or --to")
	}
	ctx, cancel := context.WithTimeout(run.ctx, c.Timeout)
	defer cancel()
	return run.onBus(func(on busLink) error {
		// In this order, since a push has an event before it leaves the backlog.
		waiting, searchErr := c.Selection.waiting(ctx, on.store)
		events, historyErr := c.Selection.events(ctx, on.client, waiting)
		err := cmp.Or(historyErr, searchErr)
		waiting = backlog.Unended(waiting, events)
		// The history reaches further back, and knows every form of a number.
		query := historydb.Query{ID: c.Selection.ID, To: c.Selection.To, Origin: c.Selection.Origin}
		trail, trailErr := historydb.Client{Conn: on.conn}.Events(ctx, query)
		events = merged(trail.Events, events)
		for _, event := range events {
			run.event(event)
		}
		for _, entry := range waiting {
			show(run.printer, waitingLine{"waiting", entry},
				fmt.Sprintf("%-*s  %-9s  %s to %s, %s", len(timeLayout), "now", "waiting", entry.ID, entry.To, waitsFor(entry)))
		}
		if err == nil && len(events)+len(waiting) == 0 {
			return &exitError{exitFailure, "no waiting push and no kept event matches; " + query.Unmatched(trail.Coverage.Reach(trailErr)) + numberHint(query.ID)}
		}
		if errors.Is(trailErr, historydb.ErrUnavailable) {
			run.note(trailErr.Error())
		}
		if len(trail.Coverage.Gaps) > 0 {
			run.note(trail.Coverage.String())
		}
		if trail.Next != "" {
			run.note("the history has older pushes too; pushctl search finds them")
		}
		return err
	})
}

// numberHint is for someone who gave a handset's number in place of an id.
func numberHint(id string) string {
	plain := number.Plain(id)
	if !number.Is(plain) || len(plain) < number.TailLength {
		return ""
	}
	return "\nfor the pushes to a handset, run pushctl status --to " + plain
}

// merged adds to the stream's events those that only the history has.
func merged(recorded, kept []bus.Event) []bus.Event {
	identify := func(e bus.Event) string { // the history cuts an id that was rejected for its length
		return fmt.Sprintf("%d %s %d %s %.128s %.128s", e.Time.UnixMilli(), e.State, e.Attempt, e.Origin, e.ID, e.To)
	}
	inStream := map[string]bool{}
	for _, event := range kept {
		inStream[identify(event)] = true
	}
	events := slices.DeleteFunc(recorded, func(event bus.Event) bool { return inStream[identify(event)] })
	if len(events) == 0 {
		return kept
	}
	events = append(events, kept...)
	slices.SortStableFunc(events, func(a, b bus.Event) int { return a.Time.Compare(b.Time) })
	return events
}

func waitsFor(entry backlog.Entry) string {
	switch {
	case !entry.Until.IsZero():
		return "until " + entry.Until.Local().Format(timeLayout)
	case entry.Limited:
		return "for its origin's rate, or for the link to " + entry.Route
	case entry.Route != "":
		return "for the link to " + entry.Route
	default:
		return "in the queue since " + entry.Published.Local().Format(timeLayout)
	}
}

type watchCommand struct {
	Selection selection `embed:""`
}

func (c *watchCommand) Run(run *invocation) error {
	return run.onBus(func(on busLink) error {
		watcher, err := on.client.Watch(run.ctx, c.Selection.filter())
		if err != nil {
			return err
		}
		defer watcher.Stop()
		fmt.Fprintln(run.errOut, "Watching; Ctrl-C stops.")
		for {
			event, err := watcher.Next(run.ctx)
			if run.ctx.Err() != nil {
				return nil
			}
			if err != nil {
				return err
			}
			run.event(event)
		}
	})
}
