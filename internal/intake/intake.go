// Package intake is what every HTTP interface has in common: it turns a user's
// request into the one bus message, and answers questions about it.
package intake

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/intake/callback"
	"github.com/pushd/pushd/internal/jet/store"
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
	cfg     *config.Config
	store   *store.Store
	client  *bus.Client
	isUp    func(route.Set) bool
	framers sync.Pool
}

// New returns an intake. isUp reports whether any of some accounts has a bind.
func New(cfg *config.Config, s *store.Store, isUp func(route.Set) bool) (*Intake, error) {
	client, err := bus.NewClient(s.Conn())
	return &Intake{cfg: cfg, store: s, client: client, isUp: isUp}, err
}

// Checked is a push that the daemon will not reject.
type Checked struct {
	ID       string
	Segments int
	Warnings []string
	// LinkUp is false where the push will have to wait for its SMSC.
	LinkUp bool

	push bus.Push
}

// Octets returns the size of the body, as it was given.
func (c Checked) Octets() int { return len(c.push.Body) }

// Check runs the daemon's own checks on a push, so that bad input is refused at
// once. The push's Origin must be its owner: ids are scoped to it. A push
// without an id gets one.
func (in *Intake) Check(push bus.Push) (Checked, *job.Rejection) {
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
	framer, _ := in.framers.Get().(*framing.Framer)
	if framer == nil {
		framer = &framing.Framer{MaxSegments: in.cfg.MaxSegments}
	}
	defer in.framers.Put(framer)
	j := job.New(msg, 0, time.Now())
	segments, rejection := framer.Admit(j, in.cfg)
	if rejection != nil {
		return Checked{}, rejection
	}
	return Checked{ID: push.ID, Segments: segments, Warnings: j.Warnings, LinkUp: j.OverIP() || in.isUp(j.Route), push: push}, nil
}

// CheckCallback refuses a URL that no callback may be sent to.
func (in *Intake) CheckCallback(url string) error {
	_, err := callback.Allowed(in.cfg.CallbackHosts, url)
	return err
}

// Store returns once JetStream has the push. Any error is temporary; a full
// queue's matches [bus.ErrQueueFull].
func (in *Intake) Store(ctx context.Context, checked Checked) (bus.Ack, error) {
	ctx, cancel := context.WithTimeout(ctx, busTimeout)
	defer cancel()
	return in.client.Publish(ctx, checked.push)
}
