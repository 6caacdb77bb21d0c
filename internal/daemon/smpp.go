package daemon

import (
	"context"
	"fmt"
	"net"

	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/internal/intake/smppd"
)

// smppListener is empty unless PUSHD_SMPP_LISTEN is set.
type smppListener struct {
	listener net.Listener
	server   *smppd.Server
}

func (d *Daemon) newJoiner() *join.Joiner {
	return join.New(join.Options{
		Store: d.store, Queue: d.intake.JoinedQueue(), MakeStream: d.backend.MakeSegmentStream,
		Timeout: d.cfg.JoinTimeout, MaxSets: d.cfg.JoinMaxSets, MaxSegments: d.cfg.MaxSegments, Log: d.log,
	})
}

func (d *Daemon) listenForSMPP() (err error) {
	if d.cfg.SMPP.Listen != "" {
		d.smpp.listener, err = net.Listen("tcp", d.cfg.SMPP.Listen)
	}
	return err
}

func (d *Daemon) openSMPP(ctx context.Context) error {
	if d.smpp.listener == nil {
		return nil
	}
	err := d.backend.MakeSegmentStream(ctx)
	if err != nil {
		return fmt.Errorf("setting up JetStream for PUSHD_SMPP_LISTEN: %w", err)
	}
	d.smpp.server = smppd.New(smppd.Options{Settings: &d.cfg.SMPP, Intake: d.intake, Store: d.store, Registry: d.metrics.Registry, Log: d.log})
	return nil
}

func (d *Daemon) serveSMPP(ctx, finish context.Context) {
	if d.smpp.server != nil {
		d.smpp.server.Serve(ctx, finish, d.smpp.listener)
	}
}
