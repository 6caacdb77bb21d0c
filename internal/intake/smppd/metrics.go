package smppd

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

// closeCause is why pushd has closed a connection.
type closeCause string

const (
	causeTooMany closeCause = "too_many"
	causeNoBind  closeCause = "no_bind"
	causeSilent  closeCause = "silent"
	causeFraming closeCause = "framing"
)

type metrics struct {
	binds                      *prometheus.GaugeVec
	requests, receipts, closes *prometheus.CounterVec
}

func newMetrics(registry prometheus.Registerer) *metrics {
	factory := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	m := &metrics{
		binds:    factory.NewGaugeVec(prometheus.GaugeOpts{Name: "pushd_smpp_binds", Help: "Clients that are bound to the SMPP listener."}, []string{"user", "type"}),
		requests: counter("pushd_smpp_requests_total", "Requests to the SMPP listener, by its answer.", "command", "status"),
		receipts: counter("pushd_smpp_receipts_total", "Receipts sent to clients of the SMPP listener, by how they were taken.", "result"),
		closes:   counter("pushd_smpp_closed_total", "Connections that the SMPP listener has closed, by cause.", "cause"),
	}
	// An alert on a rise needs the series to be there before it.
	m.requests.WithLabelValues(wire.SubmitSM.String(), smpp.StatusQueueFull.String())
	m.receipts.WithLabelValues(string(dropped))
	m.closes.WithLabelValues(string(causeTooMany))
	return m
}

// commandLabel keeps a client from making up labels.
func commandLabel(command wire.Command) string {
	name := command.String()
	if strings.HasPrefix(name, "0x") {
		return "other"
	}
	return name
}

func (m *metrics) answered(command wire.Command, status smpp.Status) {
	m.requests.WithLabelValues(commandLabel(command), status.String()).Inc()
}

func (m *metrics) receipt(result receiptResult) { m.receipts.WithLabelValues(string(result)).Inc() }

func (m *metrics) closed(cause closeCause) { m.closes.WithLabelValues(string(cause)).Inc() }
