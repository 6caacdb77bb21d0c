// Package pause keeps which accounts an operator has paused.
//
// A pause is a record in the stream of the cancels. Every instance reads that after each
// heartbeat, and begins no push without a recent one, so a pause holds as a cancel does.
package pause

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/loop"
)

const (
	subjectPrefix = store.SubjectCancels + "paused."
	// renewAfter keeps a pause from reaching the stream's bound on age.
	renewAfter   = 24 * time.Hour
	lookInterval = 5 * time.Second
)

// Pause says who paused an account, and when.
type Pause struct {
	By    string    `json:"by"`
	Since time.Time `json:"since"`
}

// record is the last pause or resume of an account. An earlier pushd reads it as a cancel
// that has lapsed.
type record struct {
	Format int  `json:"format"`
	Paused bool `json:"paused"`
	Pause
}

func (r record) msg(account string) (*nats.Msg, error) {
	data, err := json.Marshal(r)
	return &nats.Msg{Subject: subjectPrefix + account, Data: data}, err
}

// Set stores that an account is paused, or that it is no longer.
func Set(ctx context.Context, s *store.Store, account string, paused bool, by string) error {
	msg, err := record{bus.Format, paused, Pause{by, time.Now().UTC()}}.msg(account)
	if err != nil {
		return err
	}
	return s.Try(ctx, msg)[0].Err
}

// Registry is what one instance knows of the pauses. It is safe for concurrent use.
type Registry struct {
	store   *store.Store
	log     *slog.Logger
	changed func()

	mu     sync.Mutex
	paused map[string]Pause
}

// NewRegistry returns a registry that knows no pause yet, and calls changed for each.
func NewRegistry(s *store.Store, log *slog.Logger, changed func()) *Registry {
	return &Registry{store: s, log: log, changed: changed, paused: map[string]Pause{}}
}

// Owns reports whether a subject of the stream is a pause's. A cancel's has more tokens,
// even under the origin "paused".
func Owns(subject string) bool {
	account, found := strings.CutPrefix(subject, subjectPrefix)
	return found && !strings.Contains(account, ".")
}

// Learn takes a record whose subject it owns.
func (r *Registry) Learn(stored store.Record) {
	account := strings.TrimPrefix(stored.Subject, subjectPrefix)
	var said record
	err := json.Unmarshal(stored.Data, &said)
	if err != nil {
		r.log.Error("a stored pause cannot be read", "smsc", account, "error", err)
		return
	}
	isNews := r.put(account, said)
	if !isNews {
		return
	}
	r.changed()
	since := said.Since.Format(time.RFC3339) // as text, so that the line is not held back as a repeat
	if said.Paused {
		r.log.Warn("the account is paused, until pushctl resume", "smsc", account, "by", said.By, "since", since)
	} else {
		r.log.Warn("the account is resumed", "smsc", account, "by", said.By, "since", since)
	}
}

func (r *Registry) put(account string, said record) (isNews bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	_, was := r.paused[account]
	delete(r.paused, account)
	if said.Paused {
		r.paused[account] = said.Pause
	}
	return was != said.Paused
}

// Of returns nil if the account is not paused.
func (r *Registry) Of(account string) *Pause {
	r.mu.Lock()
	defer r.mu.Unlock()
	pause, paused := r.paused[account]
	if !paused {
		return nil
	}
	return &pause
}

// All returns the pauses by account, whether or not this instance has the account.
func (r *Registry) All() map[string]Pause {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.paused)
}

// Run stores again each pause that has grown old, or was deleted with its stream, until
// ctx ends.
func (r *Registry) Run(ctx context.Context) {
	loop.Every(ctx, lookInterval, func() {
		for account, pause := range r.All() {
			r.store.Warn(ctx, "renewing a pause", r.renew(ctx, account, pause))
		}
	})
}

func (r *Registry) renew(ctx context.Context, account string, pause Pause) error {
	stored, found, err := r.store.Newest(ctx, store.StreamCancels, subjectPrefix+account)
	if err != nil || found && time.Since(stored.Time) < renewAfter {
		return err
	}
	msg, err := record{bus.Format, true, pause}.msg(account)
	if err != nil {
		return err
	}
	err = r.store.Try(ctx, store.Replacing(msg, stored.Sequence))[0].Err
	if errors.Is(err, store.ErrConflict) {
		return nil // a resume, or another instance's renewal, came first
	}
	return err
}
