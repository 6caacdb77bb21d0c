package receipt

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/jet/store"
)

type kind string

const (
	kindHead   kind = "head"   // the first segment that asked for a receipt; it holds the push's state
	kindPart   kind = "part"   // any other, pointing to the head
	kindEarly  kind = "early"  // accepted, while other segments are still being retried
	kindClosed kind = "closed" // absorbs late and repeated receipts for a while
)

// How long closed records stay.
const (
	closedBriefly   = time.Second
	closedDelivered = 15 * time.Second
	closedFailed    = time.Hour // the other segments' receipts are still to come
)

// record is the value under one key in the tracking stream.
type record struct {
	Format int  `json:"format"`
	Kind   kind `json:"kind"`
	// Submission tells one push's records from those of another that was given
	// the same id by the SMSC.
	Submission string `json:"submission,omitempty"`
	Head       string `json:"head,omitempty"`

	// Until is when an early record's push can no longer be completed.
	Until time.Time `json:"until,omitzero"`

	Queued    uint64        `json:"queued,omitempty"` // the push's place in the queue
	Keys      []string      `json:"keys,omitempty"`
	Delivered []bool        `json:"delivered,omitempty"` // by key
	Event     *bus.Event    `json:"event,omitempty"`     // the submitted event
	Push      *job.Original `json:"push,omitempty"`

	subject  string
	sequence uint64
}

func (r *record) msg() *nats.Msg {
	r.Format = bus.Format
	data, _ := json.Marshal(r) // plain fields cannot fail
	return &nats.Msg{Subject: r.subject, Data: data}
}

func closed(subject string, ttl time.Duration) *nats.Msg {
	return store.Expiring((&record{Kind: kindClosed, subject: subject}).msg(), ttl)
}

func parseRecord(stored store.Record) (*record, error) {
	r := &record{subject: stored.Subject, sequence: stored.Sequence}
	err := errors.Join(json.Unmarshal(stored.Data, r), store.CheckFormat(r.Format))
	if err == nil && r.Kind == kindHead && (r.Event == nil || r.Push == nil || len(r.Delivered) != len(r.Keys)) {
		err = errors.New("it is incomplete")
	}
	if err != nil {
		return nil, fmt.Errorf("tracking record %d: %w", stored.Sequence, err)
	}
	return r, nil
}

// load adds the records on these subjects to into, and reports whether ctx
// still runs. One that is absent or unreadable is nil.
func (t *Tracker) load(ctx context.Context, into map[string]*record, subjects []string) bool {
	var wanted []string
	now := time.Now()
	for _, subject := range subjects {
		if _, known := into[subject]; known {
			continue
		}
		if into[subject] = t.recent.take(subject, now); into[subject] == nil {
			wanted = append(wanted, subject)
		}
	}
	stored, err := t.store.Get(ctx, store.StreamTracking, wanted)
	for err != nil {
		if !t.store.Trouble(ctx, "reading tracked segments", err) {
			return false
		}
		stored, err = t.store.Get(ctx, store.StreamTracking, wanted)
	}
	for subject, raw := range stored {
		if into[subject], err = parseRecord(raw); err != nil {
			t.reporter.Log.Error("a tracked segment cannot be read", "error", err)
		}
	}
	return true
}
