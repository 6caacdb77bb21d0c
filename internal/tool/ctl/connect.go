package ctl

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/jet/connect"
	"github.com/pushd/pushd/internal/jet/store"
)

// onBus connects for the length of one command.
func onBus(command func(*bus.Client, *store.Store) error) error {
	settings, err := config.LoadNATS()
	if err != nil {
		return err
	}
	conn, err := connect.Dial(settings.URL, settings)
	if err != nil {
		return fmt.Errorf("%w\nis pushd running? --nats-url or PUSHD_NATS_URL says where", err)
	}
	defer conn.Close()
	client, clientErr := bus.NewClientInDomain(conn, settings.Domain)
	s, storeErr := store.New(conn, slog.New(slog.DiscardHandler))
	if err := errors.Join(clientErr, storeErr); err != nil {
		return err
	}
	return command(client, s)
}
