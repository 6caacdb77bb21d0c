// Package refusal counts and logs the HTTP requests that are turned away. Such a
// push never reaches the bus, so no status event tells of it.
package refusal

import (
	"errors"
	"log/slog"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/pushd/pushd/bus"
)

// Interface is the group of routes that a request was for.
type Interface string

// The interfaces.
const (
	API     Interface = "api"
	SendSMS Interface = "sendsms"
	PAP     Interface = "pap"
	Console Interface = "console"
	Other   Interface = "other"
)

// At returns the interface that serves a path.
func At(path string) Interface {
	switch {
	case path == "/cgi-bin/sendsms" || path == "/cgi-bin/sendota":
		return SendSMS
	case path == "/pap" || path == "/wappush":
		return PAP
	case path == "/v1" || strings.HasPrefix(path, "/v1/"):
		return API
	case path == "/" || strings.HasPrefix(path, "/console/"):
		return Console
	}
	return Other
}

// The reasons of a refusal, besides those for which the bus rejects a push.
const (
	BadRequest   bus.Reason = "bad_request"
	Unauthorized bus.Reason = "unauthorized"
	NotFound     bus.Reason = "not_found" // no such route
	Duplicate    bus.Reason = "duplicate" // PAP refuses a push-id that has been used
	QueueFull    bus.Reason = "queue_full"
	Unavailable  bus.Reason = "unavailable"
	Busy         bus.Reason = "busy"
)

// OfBusError returns the reason for an error of the bus.
func OfBusError(err error) bus.Reason {
	if errors.Is(err, bus.ErrQueueFull) {
		return QueueFull
	}
	return Unavailable
}

// Recorder is safe for concurrent use.
type Recorder struct {
	counter *prometheus.CounterVec
	log     *slog.Logger
}

// NewRecorder registers the counter. The log must hold back repeats, as the daemon's does.
func NewRecorder(registry prometheus.Registerer, log *slog.Logger) *Recorder {
	counter := promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "pushd_http_refusals_total", Help: "HTTP requests that were refused, by interface and reason.",
	}, []string{"interface", "reason"})
	// An alert on a rise needs the series to be there before it.
	for _, at := range []Interface{API, SendSMS, PAP} {
		for _, reason := range []bus.Reason{
			BadRequest, Unauthorized, QueueFull, Unavailable, Busy,
			bus.BadPDU, bus.UnsupportedType, bus.BadAddress, bus.BadHeader, bus.TooLarge, bus.NoRoute, bus.Forbidden,
		} {
			counter.WithLabelValues(string(at), string(reason))
		}
	}
	return &Recorder{counter, log}
}

// Record notes one refusal. user is a name from the settings, or empty. Nothing
// that the client wrote is logged, since it may hold a password or a number.
func (r *Recorder) Record(at Interface, reason bus.Reason, user string) {
	r.counter.WithLabelValues(string(at), string(reason)).Inc()
	r.log.Warn("refused an HTTP request", "interface", string(at), "reason", string(reason), "user", user)
}
