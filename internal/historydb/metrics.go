package historydb

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	up, behind, bytes  prometheus.Gauge
	read, gaps, missed prometheus.Counter
}

func newMetrics(registry prometheus.Registerer) metrics {
	gauge := func(name, help string) prometheus.Gauge {
		return promauto.With(registry).NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(registry).NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	m := metrics{
		up:     gauge("pushd_history_up", "0 while the history database fails or has no room, else 1."),
		behind: gauge("pushd_history_behind_events", "Events in the stream that the history has yet to store."),
		bytes:  gauge("pushd_history_bytes", "The size of what the history holds. On PostgreSQL it is an estimate."),
		read:   counter("pushd_history_events_total", "Events that this instance has taken from the stream for the history."),
		gaps:   counter("pushd_history_gaps_total", "Times that events had left the stream before the history had them."),
		missed: counter("pushd_history_missed_events_total", "Events in those gaps, where their number is known."),
	}
	m.up.Set(1)
	return m
}
