package ctl

import (
	"context"
	"fmt"
	"time"

	"github.com/pushd/pushd/bus"
)

type cancelCommand struct {
	ID     string `arg:"" help:"The push's id."`
	Origin string `placeholder:"NAME" help:"Its publisher. Default: any."`
}

func (c *cancelCommand) Run(run *invocation) error {
	ctx, cancel := context.WithTimeout(run.ctx, 10*time.Second)
	defer cancel()
	return run.onBus(func(on busLink) error {
		reply, err := on.client.Cancel(ctx, c.Origin, c.ID)
		if err != nil {
			return err
		}
		show(run.printer, reply, fmt.Sprintf("%s %s: %s", reply.ID, reply.Result, reply.Detail))
		switch reply.Result {
		case bus.CancelInTime:
			return nil
		case bus.CancelPending:
			return &exitError{code: exitUndecided}
		default:
			return &exitError{code: exitFailure}
		}
	})
}
