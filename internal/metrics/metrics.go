// Package metrics defines what the daemon tells Prometheus. Every label comes
// from a small fixed set or from the settings: none holds a number or an id.
package metrics

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/smpp"
)

// Metrics is one instance's registry.
type Metrics struct {
	Registry *prometheus.Registry

	pushes    *prometheus.CounterVec
	callbacks *prometheus.CounterVec
	accounts  map[string]*Account
}

// Account is the metrics of one SMSC account.
type Account struct {
	BindsUp   prometheus.Gauge
	Inbound   prometheus.Counter
	Unmatched prometheus.Counter

	accepted prometheus.Counter
	segments *prometheus.CounterVec
	receipts *prometheus.CounterVec
}

// New registers every metric, for the named accounts.
func New(accounts []string) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Namespace: "pushd", Name: name, Help: help}, labels)
	}
	gauge := func(name, help string, labels ...string) *prometheus.GaugeVec {
		return factory.NewGaugeVec(prometheus.GaugeOpts{Namespace: "pushd", Name: name, Help: help}, labels)
	}
	var (
		pushes    = counter("pushes_total", "Status events, by PDU type, state and reason.", "type", "state", "reason")
		segments  = counter("segments_total", "Submits, by the SMSC's answer.", "smsc", "status")
		bindsUp   = gauge("binds_up", "Connections that are bound and can submit.", "smsc")
		receipts  = counter("receipts_total", "Receipts, by the state that they report.", "smsc", "state")
		unmatched = counter("receipts_unmatched_total", "Receipts given up because no push has their id.", "smsc")
		inbound   = counter("inbound_messages_total", "Ordinary inbound SMS, acknowledged and discarded.", "smsc")
		callbacks = counter("callbacks_total", "Result callbacks: sent, retried or dropped.", "result")
	)
	for _, result := range []CallbackResult{CallbackSent, CallbackRetried, CallbackDropped} {
		callbacks.WithLabelValues(string(result))
	}
	m := &Metrics{Registry: registry, pushes: pushes, callbacks: callbacks, accounts: map[string]*Account{}}
	pushes.WithLabelValues("M-Notification.ind", string(bus.Submitted), "")
	for _, name := range accounts {
		own := prometheus.Labels{"smsc": name}
		account := &Account{
			BindsUp:   bindsUp.With(own),
			Inbound:   inbound.With(own),
			Unmatched: unmatched.With(own),
			accepted:  segments.WithLabelValues(name, smpp.StatusOK.String()),
			segments:  segments.MustCurryWith(own),
			receipts:  receipts.MustCurryWith(own),
		}
		account.receipts.WithLabelValues(smpp.StateDelivered.String())
		m.accounts[name] = account
	}
	return m
}

// Account returns the metrics of an account given to New.
func (m *Metrics) Account(name string) *Account { return m.accounts[name] }

// Event counts a status event.
func (m *Metrics) Event(event bus.Event) {
	kind := event.Type
	if !strings.HasPrefix(kind, "M-") {
		kind = "other"
	}
	m.pushes.WithLabelValues(kind, string(event.State), string(event.Reason)).Inc()
}

// CallbackResult is how a try at a callback ended.
type CallbackResult string

// The results of a callback.
const (
	CallbackSent    CallbackResult = "sent"
	CallbackRetried CallbackResult = "retried"
	CallbackDropped CallbackResult = "dropped"
)

// Callback counts a try at a callback.
func (m *Metrics) Callback(result CallbackResult) { m.callbacks.WithLabelValues(string(result)).Inc() }

// Response counts the outcome of a submit.
func (a *Account) Response(response smpp.Response) {
	switch {
	case response.Err != nil:
		a.segments.WithLabelValues("no_response").Inc()
	case response.Status == smpp.StatusOK:
		a.accepted.Inc()
	default:
		a.segments.WithLabelValues(named(response.Status.String(), "ESME_")).Inc()
	}
}

// Receipt counts a receipt.
func (a *Account) Receipt(state smpp.State) {
	label := "other"
	if state >= smpp.StateEnroute && state <= smpp.StateRejected {
		label = state.String()
	}
	a.receipts.WithLabelValues(label).Inc()
}

// named bounds a label whose values the peer chooses.
func named(value, prefix string) string {
	if strings.HasPrefix(value, prefix) {
		return value
	}
	return "other"
}
