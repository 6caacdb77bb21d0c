package metrics

import (
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pushd/pushd/smpp"
)

// Account is the metrics of one SMSC account.
type Account struct {
	Inbound    prometheus.Counter
	Unmatched  prometheus.Counter
	Unreadable prometheus.Counter
	Late       prometheus.Counter

	accepted prometheus.Counter
	segments *prometheus.CounterVec
	receipts *prometheus.CounterVec
	sick     *prometheus.CounterVec

	submitTime, endToEnd, receiptTime prometheus.Observer
	// lastReceipt is in Unix nanoseconds, and 0 until a receipt has been asked for.
	lastReceipt atomic.Int64
}

// Response counts the outcome of a submit.
func (a *Account) Response(response smpp.Response, took time.Duration) {
	if response.Err == nil {
		a.submitTime.Observe(took.Seconds())
	}
	switch {
	case response.Err != nil:
		a.segments.WithLabelValues(NoResponse).Inc()
	case response.Status == smpp.StatusOK:
		a.accepted.Inc()
	default:
		a.segments.WithLabelValues(named(response.Status.String(), "ESME_")).Inc()
	}
}

// Segment counts the outcome of a segment that did not go by SMPP. The status is one of
// a small set, or [Accepted] or [NoResponse].
func (a *Account) Segment(status string, took time.Duration) {
	if status != NoResponse {
		a.submitTime.Observe(took.Seconds())
	}
	a.segments.WithLabelValues(status).Inc()
}

// The statuses that all bearers share, so that one alert serves them all.
const (
	Accepted   = "ESME_ROK"
	NoResponse = "no_response"
)

// Sickness is why a session that was still bound was given up.
type Sickness string

// The kinds of [Sickness].
const (
	SickRefusing Sickness = "refusing"
	SickSilent   Sickness = "silent"
)

// Sick counts a session that was given up.
func (a *Account) Sick(cause Sickness) { a.sick.WithLabelValues(string(cause)).Inc() }

// Submitted notes how long a push took to be accepted whole.
func (a *Account) Submitted(took time.Duration) { a.endToEnd.Observe(max(took, 0).Seconds()) }

// AwaitsReceipt starts the age of the last receipt, if none has come yet.
func (a *Account) AwaitsReceipt(now time.Time) { a.lastReceipt.CompareAndSwap(0, now.UnixNano()) }

// Decided notes how long a push waited for the receipt that decided it.
func (a *Account) Decided(took time.Duration) { a.receiptTime.Observe(max(took, 0).Seconds()) }

func (a *Account) lastReceiptAge() float64 {
	if last := a.lastReceipt.Load(); last != 0 {
		return time.Since(time.Unix(0, last)).Seconds()
	}
	return 0
}

// Receipt counts a receipt.
func (a *Account) Receipt(state smpp.State) {
	a.lastReceipt.Store(time.Now().UnixNano())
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
