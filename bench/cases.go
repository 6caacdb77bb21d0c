package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"
)

// benchCase is trials that are compared with the first. They take turns, so that
// a change in the machine's speed falls on all of them.
type benchCase struct {
	name    string
	trials  []trial
	figures []figure
}

// figure is one number from a trial.
type figure struct {
	unit string
	of   func(outcome) float64
}

var (
	rate      = figure{"a second", func(o outcome) float64 { return o.PerSecond }}
	drainRate = figure{"a second drained", func(o outcome) float64 { return o.DrainPerSecond }}
	peak      = figure{"MiB at peak", func(o outcome) float64 { return o.peakMiB }}
	p50       = figure{"ms p50", func(o outcome) float64 { return o.Latency.P50 }}
	p99       = figure{"ms p99", func(o outcome) float64 { return o.Latency.P99 }}
	lag       = figure{"s until the history has all", func(o outcome) float64 { return o.historyLag.Seconds() }}
	windowUse = figure{"% of window / round trip", func(o outcome) float64 { return o.windowUse }}
)

func cases() []benchCase {
	const slow = 20 * time.Millisecond
	return []benchCase{
		{"throughput", []trial{
			{name: "Kannel, sendsms", kannel: true, count: 100_000},
			{name: "bus", count: 100_000},
			{name: "bus, receipts matched", count: 100_000, receipts: true},
			{name: "sendsms", count: 100_000, sendsms: true},
			{name: "SMPP listener", count: 100_000, listener: true},
			{name: "SMPP listener, a segment at a time", count: 100_000, listener: true, inTurn: true},
		}, []figure{rate}},
		{"window", []trial{
			{name: "one bind", count: 20_000, delay: slow},
			{name: "four binds", count: 80_000, delay: slow, binds: 4},
			{name: "Kannel, one bind", kannel: true, count: 20_000, delay: slow},
		}, []figure{rate, windowUse}},
		{"latency", []trial{
			{name: "Kannel, sendsms", kannel: true, count: 5000, rate: 500},
			{name: "bus", count: 5000, rate: 500},
		}, []figure{p50, p99}},
		{"backlog", []trial{
			{name: "200,000", count: 200_000, backlog: true},
			{name: "Kannel, 200,000", kannel: true, count: 200_000, backlog: true, once: true},
			{name: "2,000,000", count: 2_000_000, backlog: true, once: true},
		}, []figure{peak, drainRate}},
		{"history", []trial{
			{name: "5,000 a second", count: 300_000, rate: 5000, history: true, once: true},
			{name: "the same, with receipts", count: 300_000, rate: 5000, history: true, receipts: true, once: true},
			{name: "at full speed", count: 100_000, history: true},
			{name: "200,000 queued", count: 200_000, backlog: true, history: true},
		}, []figure{rate, lag, peak}},
		{"durability", []trial{
			{name: "bus", count: 100_000},
			{name: "PUSHD_SYNC=always", count: 10_000, syncAlways: true},
			{name: "three replicas", count: 50_000, replicated: true},
		}, []figure{rate}},
	}
}

func (c benchCase) run(ctx context.Context, programs string, rounds int) error {
	outcomes := make([][]outcome, len(c.trials))
	for round := range rounds {
		for i, t := range c.trials {
			if t.once && round > 0 {
				continue
			}
			fmt.Fprintf(os.Stderr, "%s, round %d: %s\n", c.name, round+1, t.name)
			o, err := t.run(ctx, programs)
			if err != nil {
				return fmt.Errorf("%s: %w", t.name, err)
			}
			outcomes[i] = append(outcomes[i], o)
		}
	}
	fmt.Printf("\n%s\n", c.name)
	for _, f := range c.figures {
		_, base, _ := f.spread(outcomes[0])
		for i, t := range c.trials {
			least, median, most := f.spread(outcomes[i])
			fmt.Printf("  %-22s %9.5g %s (%.5g to %.5g in %d), %.2f x the first\n", t.name, median, f.unit, least, most, len(outcomes[i]), median/base)
		}
	}
	return nil
}

func (f figure) spread(outcomes []outcome) (least, median, most float64) {
	var values []float64
	for _, o := range outcomes {
		values = append(values, f.of(o))
	}
	slices.Sort(values)
	n := len(values)
	return values[0], (values[(n-1)/2] + values[n/2]) / 2, values[n-1]
}
