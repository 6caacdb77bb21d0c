package daemon

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/jet/store"
)

func gauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("pushd_"+name, help, labels, nil)
}

var (
	bindsUp         = gauge("binds_up", "Connections that are bound and can submit.", "smsc")
	bindsWanted     = gauge("binds_wanted", "Connections that should be.", "smsc")
	receiversUp     = gauge("receiver_binds_up", "Connections that are bound only to take receipts.", "smsc")
	receiversWanted = gauge("receiver_binds_wanted", "Those that should be.", "smsc")
	blocked         = gauge("account_blocked", "1 from a status in PUSHD_SMSC_ACCOUNT_STATUSES until the account has had a push accepted.", "smsc")
	paused          = gauge("account_paused", "1 while an operator has paused the account.", "smsc")
	windowSize      = gauge("window_size", "Submits that may be unanswered, over the binds that are up.", "smsc")
	windowInUse     = gauge("window_in_use", "Submits that are unanswered.", "smsc")
	throttled       = gauge("throttled", "1 while the account is slowed because the SMSC throttled it.", "smsc")
	busUp           = gauge("bus_up", "1 if JetStream answered this scrape.")
	diskFull        = gauge("disk_full", "1 while publishers are refused because the embedded server's disk is full or failing.")
	stalled         = gauge("stalled_seconds", "How long work has been due, with a link up for it, and nothing has moved; 0 below 30 s.")
	queueDepth      = gauge("queue_depth", "Pushes that are new, or wait for a link or a time, over all instances.", "queue")
	queueOldest     = gauge("queue_oldest_age_seconds", "How long the first push of a queue has been due.", "queue")
	queueFill       = gauge("queue_fill_ratio", "The share of PUSHD_QUEUE_MAX_BYTES that new or waiting pushes take.", "queue")
	tracked         = gauge("tracked_segments", "Segments that await a receipt or have just had it, over all instances.")
	incomplete      = gauge("incomplete_messages", "Messages of which clients have sent only some segments, over all instances.")
)

// gauges reads the state of the links and the queues at each scrape.
type gauges struct{ *Daemon }

func (gauges) Describe(descs chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{
		bindsUp, bindsWanted, receiversUp, receiversWanted, blocked, paused, windowSize, windowInUse, throttled,
		busUp, diskFull, stalled, queueDepth, queueOldest, queueFill, tracked, incomplete,
	} {
		descs <- desc
	}
}

func (g gauges) Collect(metrics chan<- prometheus.Metric) {
	set := func(desc *prometheus.Desc, value float64, labels ...string) {
		metrics <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	for _, link := range g.bearers.Links() {
		set(bindsUp, float64(link.BindsUp), link.Name)
		set(bindsWanted, float64(link.Binds), link.Name)
		set(receiversUp, float64(link.ReceiversUp), link.Name)
		set(receiversWanted, float64(link.Receivers), link.Name)
		set(blocked, oneIf(link.Blocked != ""), link.Name)
		set(paused, oneIf(link.Paused), link.Name)
		set(windowSize, float64(link.BindsUp*link.Window), link.Name)
		set(windowInUse, float64(link.InFlight), link.Name)
		set(throttled, oneIf(link.Throttled), link.Name)
	}
	set(diskFull, oneIf(g.embedded != nil && g.embedded.DiskFull()))
	set(incomplete, float64(g.intake.Joiner.Incomplete()))
	set(stalled, g.core.Health.Stall().For.Seconds())
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	depth, depthErr := backlog.Measure(ctx, g.store)
	tracking, trackingErr := g.store.State(ctx, store.StreamTracking)
	answered := depthErr == nil && trackingErr == nil
	set(busUp, oneIf(answered))
	if !answered {
		return
	}
	set(queueDepth, float64(depth.New), "new")
	set(queueDepth, float64(depth.ForLink), "link")
	set(queueDepth, float64(depth.ForTime), "time")
	set(queueOldest, depth.OldestNew.Seconds(), "new")
	set(queueOldest, depth.OldestForLink.Seconds(), "link")
	set(queueFill, depth.Fill, "new")
	set(queueFill, depth.WaitingFill, "waiting")
	set(tracked, float64(tracking.Msgs))
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
