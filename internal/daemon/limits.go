package daemon

import (
	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery"
	"github.com/pushd/pushd/internal/jet/natsjs"
)

// streamLimits returns the bounds of the streams.
func streamLimits(c *config.Config) natsjs.Limits {
	return natsjs.Limits{
		Limits: bus.Limits{
			Replicas:        c.NATS.Replicas,
			QueueMaxBytes:   int64(c.QueueMaxBytes),
			StatusMaxAge:    c.StatusMaxAge,
			StatusMaxEvents: c.StatusMaxEvents,
		},
		FailedMaxAge: c.FailedMaxAge,
		MaxTracked:   c.MaxTracked,
	}
}

// consumersNeeded returns the most that any one stream needs.
func consumersNeeded(c *config.Config) int {
	// The status stream needs one for each callback host and SMPP user, and some for its readers.
	const readers = 4
	return max(delivery.ConsumersNeeded(c), len(c.CallbackHosts)+len(c.SMPP.Passwords)+readers)
}
