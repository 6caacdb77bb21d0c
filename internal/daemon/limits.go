package daemon

import (
	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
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
