package control

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/internal/jet/store"
)

// Client is safe for concurrent use.
type Client struct {
	Conn  *nats.Conn
	Store *store.Store
}

// Overview asks every live instance about its accounts.
func (c Client) Overview(context.Context) (Overview, error) { return Overview{}, errors.ErrUnsupported }

// Pause stops every instance from sending through an account. by names who asks.
func (c Client) Pause(_ context.Context, _, _ string) error { return errors.ErrUnsupported }

// Resume ends a pause.
func (c Client) Resume(_ context.Context, _, _ string) error { return errors.ErrUnsupported }
