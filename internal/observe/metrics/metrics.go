// Package metrics defines what the daemon tells Prometheus. Every label comes
// from a small fixed set or from the settings: none holds a number or an id.
package metrics

import (
	"strings"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/version"
	"github.com/pushd/pushd/smpp"
)

// Metrics is one instance's registry.
type Metrics struct {
	Registry *prometheus.Registry
	// Events has pushd_pushes_total alone. Gathering Registry asks JetStream too.
	Events *prometheus.Registry

	pushes       *prometheus.CounterVec
	callbacks    *prometheus.CounterVec
	reloadFailed prometheus.Gauge
	newAccount   func(name string) *Account

	mu       sync.Mutex
	accounts map[string]*Account
}

// New registers every metric, for the named accounts.
func New(accounts []string) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Namespace: "pushd", Name: name, Help: help}, labels)
	}
	histogram := func(name, help string, buckets ...float64) *prometheus.HistogramVec {
		return factory.NewHistogramVec(prometheus.HistogramOpts{Namespace: "pushd", Name: name, Help: help, Buckets: buckets}, []string{"smsc"})
	}
	factory.NewGauge(prometheus.GaugeOpts{Name: "pushd_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version.String()}}).Set(1)
	var (
		pushes     = counter("pushes_total", "Status events, by PDU type, state and reason.", "type", "state", "reason")
		segments   = counter("segments_total", "Submits, by the SMSC's answer.", "smsc", "status")
		receipts   = counter("receipts_total", "Receipts, by the state that they report.", "smsc", "state")
		unmatched  = counter("receipts_unmatched_total", "Receipts given up because no push has their id.", "smsc")
		unreadable = counter("receipts_unreadable_total", "Receipts and other messages from the SMSC that could not be read.", "smsc")
		late       = counter("late_responses_total", "Responses that came after the response timeout.", "smsc")
		sick       = counter("sick_sessions_total", "Sessions given up because they refused or ignored submits.", "smsc", "cause")
		inbound    = counter("inbound_messages_total", "Ordinary inbound SMS, acknowledged and discarded.", "smsc")
		callbacks  = counter("callbacks_total", "Result callbacks: sent, retried or dropped.", "result")

		submitTime  = histogram("submit_duration_seconds", "From a submit to its response.", .001, .005, .02, .05, .1, .25, .5, 1, 2.5, 10, 30)
		endToEnd    = histogram("end_to_end_duration_seconds", "From a publish, or its Push-Not-Before, until the SMSC has accepted every segment.", .001, .005, .025, .1, .5, 1, 5, 30, 120, 600, 3600)
		receiptTime = histogram("receipt_duration_seconds", "From a push's acceptance to the receipt that decides it.", .1, 1, 2.5, 5, 10, 30, 60, 300, 3600, 21600, 86400)
	)
	for _, result := range []CallbackResult{CallbackSent, CallbackRetried, CallbackDropped} {
		callbacks.WithLabelValues(string(result))
	}
	m := &Metrics{Registry: registry, Events: prometheus.NewRegistry(), pushes: pushes, callbacks: callbacks, accounts: map[string]*Account{}}
	m.reloadFailed = factory.NewGauge(prometheus.GaugeOpts{Name: "pushd_reload_failed", Help: "1 if the last reload was refused."})
	m.Events.MustRegister(pushes)
	pushes.WithLabelValues("M-Notification.ind", string(bus.Submitted), "")
	m.newAccount = func(name string) *Account {
		own := prometheus.Labels{"smsc": name}
		account := &Account{
			submitTime:  submitTime.With(own),
			endToEnd:    endToEnd.With(own),
			receiptTime: receiptTime.With(own),
			Inbound:     inbound.With(own),
			Unmatched:   unmatched.With(own),
			Unreadable:  unreadable.With(own),
			Late:        late.With(own),
			sick:        sick.MustCurryWith(own),
			accepted:    segments.WithLabelValues(name, smpp.StatusOK.String()),
			segments:    segments.MustCurryWith(own),
			receipts:    receipts.MustCurryWith(own),
		}
		account.receipts.WithLabelValues(smpp.StateDelivered.String())
		// An alert on a rise needs the series to be there before it.
		account.segments.WithLabelValues(NoResponse)
		account.segments.WithLabelValues(smpp.StatusThrottled.String())
		account.sick.WithLabelValues(string(SickRefusing))
		account.sick.WithLabelValues(string(SickSilent))
		factory.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "pushd_last_receipt_age_seconds", ConstLabels: own,
			Help: "Time since the last receipt, or since the first was awaited; 0 until then.",
		}, account.lastReceiptAge)
		return account
	}
	for _, name := range accounts {
		m.Account(name)
	}
	return m
}

// Account returns the metrics of an account, and registers them if it is new.
func (m *Metrics) Account(name string) *Account {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.accounts[name] == nil {
		m.accounts[name] = m.newAccount(name)
	}
	return m.accounts[name]
}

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

// Reloaded notes how a reload ended.
func (m *Metrics) Reloaded(succeeded bool) {
	if succeeded {
		m.reloadFailed.Set(0)
	} else {
		m.reloadFailed.Set(1)
	}
}
