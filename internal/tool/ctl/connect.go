package ctl

import (
	"errors"
	"fmt"
	"log/slog"
	"net"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/connect"
	"github.com/pushd/pushd/internal/jet/natsjs"
	"github.com/pushd/pushd/internal/jet/store"
)

// busLink is one command's connection to the bus.
type busLink struct {
	conn   *nats.Conn
	client *bus.Client
	store  *store.Store
}

// onBus connects for the length of one command.
func (run *invocation) onBus(command func(busLink) error) error {
	return run.onConn(func(conn *nats.Conn, domain string) error {
		quiet := slog.New(slog.DiscardHandler)
		client, clientErr := bus.NewClientInDomain(conn, domain)
		backend, backendErr := natsjs.New(conn, domain, quiet)
		err := errors.Join(clientErr, backendErr)
		if err != nil {
			return err
		}
		return command(busLink{conn, client, store.New(backend, quiet)})
	})
}

func (run *invocation) onConn(command func(conn *nats.Conn, domain string) error) error {
	settings, err := run.settings.LoadNATS()
	if err != nil {
		return err
	}
	conn, err := connect.Dial(settings.URL, settings)
	if _, unreachable := errors.AsType[*net.OpError](err); unreachable || errors.Is(err, nats.ErrNoServers) {
		return fmt.Errorf("%w\nis pushd running? --nats-url or PUSHD_NATS_URL says where", err)
	}
	if err != nil {
		return err
	}
	defer conn.Close()
	return command(conn, settings.Domain)
}
