package receipt

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/decide"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/queue"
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
	// History is the subject of the events of an early record's push, which Key names.
	History string `json:"history,omitempty"`

	Queued uint64 `json:"queued,omitempty"` // the push's place in the queue
	// Key and Cursor say where a head's verdict goes in the push's history. An
	// earlier pushd stored neither.
	Key       job.Key       `json:"push_key,omitempty"`
	Cursor    uint64        `json:"cursor,omitempty"`
	Keys      []string      `json:"keys,omitempty"`
	Delivered []bool        `json:"delivered,omitempty"` // by key
	Event     *bus.Event    `json:"event,omitempty"`     // the submitted event
	Push      *job.Original `json:"push,omitempty"`
	Sender    string        `json:"sender,omitempty"`     // the tail of its Push-From
	FirstOnly bool          `json:"first_only,omitempty"` // Keys names the first segment, and not the last ones
	// ValidUntil is when the network should give up a head's or a part's segment, in
	// Unix seconds. An earlier pushd did not store it.
	ValidUntil int64 `json:"valid_until,omitempty"`
	// Unknown is the verdict of a receipt that said so. It stands if no other comes.
	Unknown *heldVerdict `json:"unknown,omitempty"`
	// InDoubt means that the network may have another copy, from an earlier attempt.
	InDoubt bool `json:"in_doubt,omitempty"`
	// Repeated means that the handset may have segments of an earlier attempt, which
	// would make up for a missing one of this.
	Repeated bool `json:"repeated,omitempty"`
	// Sequel and Lane are set where a receipt may have the push sent again.
	Sequel *decide.Sequel `json:"sequel,omitempty"`
	Lane   string         `json:"lane,omitempty"`

	subject  string
	sequence uint64
}

type heldVerdict struct {
	Segment int    `json:"segment"` // by key
	Detail  string `json:"detail"`
	Error   string `json:"error,omitempty"`
}

// job returns the push of a head, as far as a cancel needs to know it.
func (r *record) job() *job.Job {
	j := queue.Restore(*r.Push, job.Progress{Sequence: r.Queued, Published: r.Key.Published()})
	j.Origin, j.ID = r.Event.Origin, r.Event.ID
	return j
}

// segmentOf returns the position, from 0, of the segment that has a head's key i.
func (r *record) segmentOf(i int) int {
	if r.FirstOnly {
		return i
	}
	return r.Event.Segments - len(r.Keys) + i
}

// records is by subject. One that was looked for, and is absent or unreadable, is nil.
type records map[string]*record

func subjectOf(account, key string) string { return store.SubjectTracking + account + "." + key }

func accountIn(subject string) string {
	account, _, _ := strings.Cut(strings.TrimPrefix(subject, store.SubjectTracking), ".")
	return account
}

// encode takes only this package's own types, whose times come from a clock or are
// within a push's lifetime.
func encode[T record | notices](value T) []byte {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return data
}

func (r *record) msg() *nats.Msg {
	r.Format = bus.Format
	return &nats.Msg{Subject: r.subject, Data: encode(*r)}
}

// closed returns the write that closes r, if nobody has changed it.
func (r *record) closed(ttl time.Duration) *nats.Msg {
	closed := record{Kind: kindClosed, Submission: r.Submission, Queued: r.Queued, subject: r.subject}
	return store.Replacing(store.Expiring(closed.msg(), ttl), r.sequence)
}

func parseRecord(stored store.Record) (*record, error) {
	r := &record{subject: stored.Subject, sequence: stored.Sequence}
	err := json.Unmarshal(stored.Data, r)
	if err == nil {
		err = store.CheckFormat(r.Format)
	}
	if err == nil && r.Kind == kindHead && (r.Event == nil || r.Push == nil || len(r.Delivered) != len(r.Keys)) {
		err = errors.New("it is incomplete")
	}
	if err != nil {
		return nil, fmt.Errorf("tracking record %d: %w", stored.Sequence, err)
	}
	return r, nil
}

// headOf returns the head of the open push that r belongs to, or nil.
func (known records) headOf(r *record) *record {
	if r == nil {
		return nil
	}
	head := r
	if r.Kind == kindPart {
		head = known[r.headSubject()]
	}
	if head == nil || head.Kind != kindHead || head.Submission != r.Submission {
		return nil
	}
	return head
}

func (r *record) headSubject() string { return subjectOf(accountIn(r.subject), r.Head) }

// load adds the records on these subjects to known. It tries until ctx ends.
func (t *Tracker) load(ctx context.Context, known records, subjects []string) error {
	var wanted []string
	now := time.Now()
	for _, subject := range subjects {
		if _, looked := known[subject]; looked {
			continue
		}
		known[subject] = t.recent.take(subject, now)
		if known[subject] == nil {
			wanted = append(wanted, subject)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	var stored map[string]store.Record
	err := t.store.Retry(ctx, "reading tracked segments", func() (err error) {
		stored, err = t.store.Last(ctx, store.StreamTracking, wanted)
		return err
	})
	for subject, raw := range stored {
		r, unreadable := parseRecord(raw)
		if unreadable != nil {
			t.log.Error("a tracked segment cannot be read", "error", unreadable)
		}
		known[subject] = r
	}
	return err
}
