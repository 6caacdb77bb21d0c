// Package intake is what the interfaces for clients have in common: it turns a user's
// request into the one bus message, and answers questions about it.
package intake

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery"
	"github.com/pushd/pushd/internal/delivery/admit"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake/join"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

// Limits that the interfaces share.
const (
	MaxRequestSize = 256 << 10
	MaxRecipients  = 100
	// RetryAfter is the Retry-After of a 503, in seconds.
	RetryAfter = "5"

	busTimeout = 10 * time.Second
)

// Intake is safe for concurrent use.
type Intake struct {
	History *historydb.History // nil when it is off
	Joiner  *join.Joiner
	// Connected reports whether the client has its connection to the bus.
	Connected func() bool

	client *bus.Client
	core   *delivery.Core
}

// New returns an intake.
func New(client *bus.Client, core *delivery.Core) *Intake { return &Intake{client: client, core: core} }

// Checked is a push that the daemon will not reject.
type Checked struct {
	ID       string
	Segments int
	Warnings []string
	// LinkUp is false where the push will have to wait for its SMSC.
	LinkUp bool

	push   bus.Push
	msg    *nats.Msg
	octets int
}

// Octets returns the size of the body, as it was given.
func (c Checked) Octets() int { return c.octets }

// Check runs the daemon's own checks on a push, so that bad input is refused at
// once. The push's Origin must be its owner: ids are scoped to it. A push
// without an id gets one. A provisioning document is signed here, so that its PIN
// is never stored.
func (in *Intake) Check(given bus.Push) (Checked, *job.Rejection) {
	push, rejection := admit.Seal(given)
	if rejection != nil {
		return Checked{}, rejection
	}
	if push.ID == "" {
		push.ID = bus.NewID()
	} else {
		sum := sha256.Sum256([]byte(push.Origin + " " + push.ID))
		push.DuplicateKey = base64.RawURLEncoding.EncodeToString(sum[:18])
	}
	msg, err := push.Msg()
	if header, ok := errors.AsType[*bus.HeaderError](err); ok && header.Header == bus.HeaderTo {
		return Checked{}, &job.Rejection{Reason: bus.BadAddress, Detail: err.Error()}
	}
	if err != nil {
		return Checked{}, &job.Rejection{Reason: bus.BadHeader, Detail: err.Error()}
	}
	j := queue.Published(store.Record{Msg: msg, Time: time.Now()})
	routing := in.core.Routing()
	segments, rejection := routing.Checker.Admit(j)
	if rejection != nil {
		return Checked{msg: msg}, rejection
	}
	return Checked{
		ID: push.ID, Segments: segments, Warnings: j.Warnings, LinkUp: j.OverIP() || routing.IsUp(j.Route),
		push: push, msg: msg, octets: len(given.Body),
	}, nil
}

// CheckCallback refuses a URL that no callback may be sent to.
func (in *Intake) CheckCallback(url string) error {
	_, err := admit.CallbackHost(in.core.Checker().Config.CallbackHosts, url)
	return err
}

// Store returns once JetStream has the push. Any error is temporary; a full
// queue's matches [bus.ErrQueueFull].
func (in *Intake) Store(ctx context.Context, checked Checked) (bus.Ack, error) {
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	err := in.awaitConnection(ctx)
	if err != nil {
		return bus.Ack{}, err
	}
	return in.client.Publish(ctx, checked.push)
}

// awaitConnection keeps a push out of the buffer that nats.go sends when it has connected
// again, which may be long after the push was refused.
func (in *Intake) awaitConnection(ctx context.Context) error {
	const poll = 20 * time.Millisecond
	for began := time.Now(); !in.Connected(); loop.Sleep(ctx, poll) {
		if ctx.Err() != nil || time.Since(began) > busTimeout/2 {
			return errors.New("there is no connection to the bus")
		}
	}
	return nil
}
