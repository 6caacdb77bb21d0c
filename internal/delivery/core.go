// Package delivery puts the delivery core together: all that lies between the bus
// and the bearers. The daemon runs it on NATS and SMPP, and the simulation on fakes.
package delivery

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/absence"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/delivery/cancel"
	"github.com/pushd/pushd/internal/delivery/dispatch"
	"github.com/pushd/pushd/internal/delivery/health"
	"github.com/pushd/pushd/internal/delivery/history"
	"github.com/pushd/pushd/internal/delivery/pause"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/delivery/receipt"
	"github.com/pushd/pushd/internal/delivery/report"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/jet/roster"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/jet/timer"
)

// Options is what a core is made from.
type Options struct {
	Config *config.Config
	Store  *store.Store
	// Name is what people call the instance.
	Name string
	// Bearers has one for each account, in order, and then the IP bearer.
	Bearers  []bearer.Bearer
	Reporter report.Reporter

	// Unsettled returns how many pushes of a subject may have been under way when the
	// embedded server crashed, or false if that is not known. It is nil unless the
	// server has crashed.
	Unsettled func(subject string) (count int, known bool)
	// BeforeSending, if set, is told before each push what Unsettled would have to say.
	BeforeSending func(subject string, unsettled int)
}

// Core is one instance's delivery core. Its parts are safe for concurrent use.
type Core struct {
	Index      *backlog.Index
	Cancels    *cancel.Service
	Dispatcher *dispatch.Dispatcher
	Health     *health.Watch
	Pauses     *pause.Registry
	Roster     *roster.Roster

	store        *store.Store
	receipts     *receipt.Tracker
	absences     *absence.Registry
	timers       timer.Mover
	serveCancels func(context.Context)
	stopLookups  func()
}

// Open returns a core that knows every stored cancel, and takes requests. The
// streams must exist. Run must follow.
func Open(ctx context.Context, o Options) (*Core, error) {
	s, log := o.Store, o.Reporter.Log
	c := &Core{Index: backlog.NewIndex(s), store: s}
	histories := history.Log{Store: s, Reporter: o.Reporter}
	marks := cancel.NewRegistry(s, log)
	c.Index.Ended = marks.Reported
	c.Pauses = pause.NewRegistry(s, log, func() { c.Dispatcher.PausesChanged() })
	c.Roster = roster.New(s, roster.Config{
		Name: o.Name, Busy: c.busyBearers, Horizon: receipt.Silence(o.Config),
		Hosts:  func() []string { return c.Routing().Hosts() },
		Shares: func() []string { return c.Dispatcher.Shares() },
		Learn: func(record store.Record) {
			if pause.Owns(record.Subject) {
				c.Pauses.Learn(record)
			} else {
				marks.Learn(record)
			}
		},
	})
	c.receipts = receipt.NewTracker(o.Config, o.Bearers, histories, c.Roster, marks.Asked)
	c.absences = absence.NewRegistry(s, c.Index)
	c.timers = timer.Mover{Store: s, Log: log, Superseded: c.Index.Moved}
	c.Cancels = &cancel.Service{Store: s, Roster: c.Roster, Marks: marks, Index: c.Index, History: histories, Checker: c.Checker, Receipts: c.receipts}
	c.Dispatcher = dispatch.New(dispatch.Parts{
		Store: s, History: histories, Roster: c.Roster, Index: c.Index, Receipts: c.receipts, Cancels: marks,
		Absences: c.absences, Pauses: c.Pauses, BeforeSending: o.BeforeSending,
	}, admit.Checker{Config: o.Config, Bearers: o.Bearers})
	c.Health = &health.Watch{Store: s, Roster: c.Roster, Routing: c.routes, Log: log}

	if o.Unsettled != nil {
		err := c.noteCrash(ctx, o.Unsettled)
		if err != nil {
			return nil, fmt.Errorf("recovering: %w", err)
		}
	}
	err := errors.Join(s.LimitWaiting(ctx, int64(o.Config.QueueMaxBytes)), c.Roster.Join(ctx))
	if err != nil {
		return nil, err
	}
	c.stopLookups, err = c.Index.Listen()
	if err != nil {
		return nil, err
	}
	c.serveCancels, err = c.Cancels.Listen()
	if err != nil {
		c.stopLookups()
		return nil, err
	}
	return c, nil
}

// Routing returns the settings and the bearers that are in force.
func (c *Core) Routing() *dispatch.Routing { return c.Dispatcher.Routing() }

// Checker returns the checks that are in force.
func (c *Core) Checker() admit.Checker { return c.Routing().Checker }

func (c *Core) routes() (route.Table, func(route.Set) bool) {
	r := c.Routing()
	return r.Routes, r.IsUp
}

// Reconfigure takes other settings and bearers, as in [Options]. It blocks on nothing.
// Calls must not overlap.
func (c *Core) Reconfigure(cfg *config.Config, bearers []bearer.Bearer) {
	c.receipts.Reconfigure(cfg, bearers)
	c.Dispatcher.Reconfigure(admit.Checker{Config: cfg, Bearers: bearers})
}

// noteCrash records which pushes are in doubt, before anyone can ask about them.
func (c *Core) noteCrash(ctx context.Context, unsettled func(string) (int, bool)) error {
	for _, stream := range []string{bus.StreamQueue, store.StreamWaiting} {
		subjects, err := c.store.Subjects(ctx, stream)
		if err != nil {
			return err
		}
		for subject := range subjects {
			if strings.HasPrefix(subject, store.SubjectTimer) {
				continue // nobody sends from a timer
			}
			count, known := unsettled(subject)
			if !known {
				count = c.Routing().Unsettled()
			}
			err = c.store.NoteCrash(ctx, stream, subject, count)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// busyBearers names them all while one drains, since its pushes may now have any route.
func (c *Core) busyBearers() (names []string) {
	for _, b := range c.Checker().Bearers {
		if b.Status().Busy || c.Dispatcher.Draining() {
			names = append(names, b.Name())
		}
	}
	return names
}

// Run works until ctx ends, and then drains, unless finish ends first. The followers
// are other readers of the store, whose leases are kept until they return.
func (c *Core) Run(ctx, finish context.Context, followers ...func()) {
	// The dispatcher needs the others until it has drained.
	support, stopSupport := context.WithCancel(finish)
	defer stopSupport()
	receipts, stopReceipts := context.WithCancel(context.WithoutCancel(ctx))
	defer stopReceipts()

	var supporting, working sync.WaitGroup
	supporting.Go(func() { c.store.Run(support) })
	supporting.Go(func() { c.Roster.Run(support, finish) })
	supporting.Go(func() { c.serveCancels(support) })
	working.Go(func() { c.Index.Run(ctx) })
	working.Go(func() { c.absences.Run(ctx) })
	working.Go(func() { c.Pauses.Run(ctx) })
	working.Go(func() { c.Health.Run(ctx) })
	working.Go(func() { c.timers.Run(ctx, finish) })
	working.Go(func() { c.receipts.Run(receipts, finish) })
	for _, follower := range followers {
		working.Go(follower)
	}

	c.Dispatcher.Run(ctx, finish)

	stopReceipts()
	working.Wait()
	stopSupport()
	supporting.Wait()
	c.stopLookups()
}

// ConsumersNeeded returns the most consumers that the core makes on one stream.
func ConsumersNeeded(cfg *config.Config) int {
	table, originLanes := route.Table(cfg.Accounts), 0
	routes := table.Routes(table.Everything())
	for _, origin := range cfg.OriginLimits {
		allowed := table.Routes(table.Allowed(origin))
		for _, own := range allowed {
			if !slices.Contains(routes, own) {
				routes = append(routes, own)
			}
		}
		if origin.Rate != config.Unlimited {
			originLanes += queue.LanesPerRoute / 2 * len(allowed)
		}
	}
	return timer.Tiers + queue.LanesPerRoute*len(routes) + originLanes
}
